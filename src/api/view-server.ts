// The server behind `view`, apart so that other commands do not load it.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import { json } from 'node:stream/consumers';
import { elementSymbol } from '../core/elements.js';
import { InputError, messageOf, quote } from '../core/errors.js';
import { electronsOf, type System } from '../core/system.js';
import { parseNumber } from '../parsers/text.js';
import { createLog } from '../pipeline/observer.js';
import { viewPage } from '../report/view-page.js';
import { modelCoverage } from './models.js';
import { readStructure } from './molecule.js';
import { loadModel, vectorsOf, type Model, type Molecule } from './single-point.js';
import type { Viewer, ViewOptions } from './view.js';

const BUILT_IN = new Map([
  ['water', 'O 0 0 0.119\nH 0 0.763 -0.477\nH 0 -0.763 -0.477'],
  [
    'ethane',
    'C 0 0 0.765\nC 0 0 -0.765\nH 0 1.02 1.16\nH -0.883 -0.51 1.16\nH 0.883 -0.51 1.16\nH 0 -1.02 -1.16\nH -0.883 0.51 -1.16\nH 0.883 0.51 -1.16',
  ],
]);
const LONGEST_REQUEST = 4 << 20;

const textOf = (symbols: readonly string[], positions: Molecule['positions']): string =>
  positions
    .map((point, atom) => symbols[atom].padEnd(2) + point.map((x) => x.toFixed(5).padStart(12)).join(''))
    .join('\n');

function parseAtoms(text: string): Molecule {
  const atoms = text.split('\n').flatMap((line, i) => {
    const [symbol, ...words] = line.trim().split(/\s+/);
    const [x, y, z] = words.map(parseNumber);
    if (symbol && (words.length !== 3 || Number.isNaN(x + y + z)))
      throw new InputError(`Line ${i + 1} is ${quote(line.trim())}. Write an element and three numbers.`);
    return symbol ? { symbol, position: [x, y, z] as const } : [];
  });
  if (atoms.length === 0) throw new InputError('There are no atoms. Write a line for each, such as "O 0 0 0".');
  return { symbols: atoms.map(({ symbol }) => symbol), positions: atoms.map(({ position }) => position) };
}

/** The choices of the page, with the wanted one first. */
function moleculesOf(file: string, system: System | undefined): Map<string, string> {
  const builtIn = Array.from(BUILT_IN, ([name, text]) => {
    const { symbols, positions } = parseAtoms(text);
    return [name, textOf(symbols, positions)] as const;
  });
  if (!system) return new Map(builtIn.sort(([a], [b]) => Number(b === file) - Number(a === file)));
  return new Map([
    [basename(file), textOf(Array.from(system.numbers, elementSymbol), vectorsOf(system.positions))],
    ...builtIn,
  ]);
}

export async function serveView(options: ViewOptions): Promise<Viewer> {
  const { file = 'water', port = 0 } = options;
  if (!(Number.isInteger(port) && port >= 0 && port < 65536))
    throw new InputError(`The port is ${port}. Give one up to 65535.`);
  const builtIn = BUILT_IN.has(file) && !existsSync(file);
  const system = builtIn
    ? undefined
    : (await readStructure({ ...options, file }, { models: [] }, createLog(options))).system;
  if (system?.cell) options.onWarning?.(`The page shows ${file} without its periodic cell, and so do its energies.`);
  const names = options.models ?? (await modelCoverage()).flatMap(({ name, present }) => (present ? name : []));
  const html = viewPage(moleculesOf(file, system), names);

  const loaded = new Map<string, Promise<{ model: Model; warnings: string[] }>>();
  const load = async (name: string): Promise<{ model: Model; warnings: string[] }> => {
    const warnings: string[] = [];
    const { engine, device, timeLimit, onNotice } = options;
    const { fparam, aparam } = name.includes('.') ? options : ({} as ViewOptions);
    const method = /g16/i.test(name) ? options.method : undefined;
    return {
      warnings,
      model: await loadModel(name, {
        engine,
        device,
        ...{ method, fparam, aparam },
        timeLimit,
        onNotice,
        onWarning: (text) => warnings.push(text),
      }),
    };
  };
  const modelOf = (name: string): ReturnType<typeof load> => {
    const model = loaded.get(name) ?? load(name);
    loaded.set(name, model);
    return model;
  };
  for (const name of options.models ?? []) await modelOf(name);

  const answer = async (request: IncomingMessage): Promise<object> => {
    const { model: name, text } = (await json(request)) as Record<string, unknown>;
    // Only the models on offer: a name can be the path of a file.
    if (typeof name !== 'string' || typeof text !== 'string' || !names.includes(name))
      throw new InputError('Choose one of the models on the page.');
    const [molecule, { model, warnings }] = [parseAtoms(text), await modelOf(name)];
    // The file's charge is its own molecule's, and not that of a built-in one.
    const isFile = system && molecule.symbols.join() === Array.from(system.numbers, elementSymbol).join();
    const electrons = system
      ? isFile && electronsOf(system)
      : { charge: options.charge, multiplicity: options.multiplicity };
    return { ...molecule, ...model.evaluate({ ...molecule, ...electrons }, { forces: true }), warnings };
  };
  // Other users of the machine, and pages from elsewhere, do not know this path.
  const path = `/${randomBytes(12).toString('hex')}/`;
  const server = createServer((request, response) => {
    const send = (status: number, type: string, body: string): void =>
      void response
        .writeHead(status, { 'Content-Type': `${type}; charset=utf-8`, 'Cache-Control': 'no-store' })
        .end(body);
    const route = `${request.method} ${request.url}`;
    if (route === `GET ${path}`) return send(200, 'text/html', html);
    if (route !== `POST ${path}evaluate`) return send(404, 'text/plain', 'Open the address that the command printed.');
    if (!(Number(request.headers['content-length']) <= LONGEST_REQUEST))
      return send(413, 'application/json', '{"error":"That is too many atoms."}');
    void answer(request)
      .catch((error: unknown) => ({ error: messageOf(error) }))
      .then((content) => send(200, 'application/json', JSON.stringify(content)));
  });
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    throw new InputError(`Port ${port} cannot be used (${messageOf(error)}). Choose another, or leave --port out.`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
