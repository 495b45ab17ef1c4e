// The page of `view`. It posts its text to the address that it came from, and draws the answer.
import { Html, markup, page } from './html.js';
import { viewerLibrary } from './pocket-view.js';

/** Runs in the browser. */
const SCRIPT = `
const [molecule, model, coordinates, energy, problem, forces, scene] =
  ['molecule', 'model', 'coordinates', 'energy', 'problem', 'forces', 'viewer'].map((id) => document.getElementById(id));
const viewer = document.createElement('canvas').getContext('webgl') && $3Dmol.createViewer(scene, { backgroundColor: 'white', antialias: true });
if (!viewer) scene.textContent = 'This browser has no WebGL.';
let asked = 0, framed = false, timer;

function draw({ symbols, positions, forces }) {
  const longest = Math.max(1, ...forces.map((force) => Math.hypot(...force)));
  const point = (xyz) => ({ x: xyz[0], y: xyz[1], z: xyz[2] });
  viewer.clear();
  viewer.addModel([symbols.length, '', ...symbols.map((symbol, i) => [symbol, ...positions[i]].join(' '))].join('\\n'), 'xyz');
  viewer.setStyle({}, { stick: { radius: 0.08 }, sphere: { scale: 0.18 } });
  viewer.setViewStyle({ style: 'outline', color: '#444', width: 0.02 });
  const shown = forces.flatMap((force, i) => (Math.hypot(...force) > 0.02 * longest ? [i] : []));
  for (const i of shown) {
    // Arrows start at the atom's surface, so that a short one shows too.
    const size = Math.hypot(...forces[i]);
    const at = (length) => point(positions[i].map((x, k) => x + (length * forces[i][k]) / size));
    viewer.addArrow({ start: at(0.2), end: at(0.35 + (1.3 * size) / longest), radius: 0.04, radiusRatio: 2.4, mid: 0.75, color: '#d55e00' });
  }
  if (!framed) viewer.zoomTo().rotate(25, 'x').rotate(25, 'y').zoom(symbols.length < 12 ? 2 : 1);
  viewer.render();
  framed = true;
  scene.dataset.arrows = shown.length;
}

async function update() {
  const mine = ++asked;
  energy.textContent = '…';
  const answer = await fetch('evaluate', { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify({ model: model.value, text: coordinates.value }) })
    .then((response) => response.json(), () => ({ error: 'The view command has stopped. Start it again.' }));
  if (mine !== asked) return;
  problem.replaceChildren(...[answer.error ?? answer.warnings].flat().map((text) => Object.assign(document.createElement('li'), { textContent: text })));
  energy.textContent = answer.error ? 'No energy' : answer.energy.toFixed(6) + ' eV';
  forces.replaceChildren();
  scene.style.opacity = answer.error ? 0.3 : 1;
  if (answer.error) return;
  answer.forces.forEach((force, i) => {
    const row = forces.insertRow();
    for (const text of [answer.symbols[i] + (i + 1), ...force.map((value) => value.toFixed(4))]) row.insertCell().textContent = text;
  });
  if (viewer) draw(answer);
}

molecule.onchange = () => {
  coordinates.value = molecule.value;
  framed = false;
  update();
};
model.onchange = update;
coordinates.oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(update, 200);
};
molecule.onchange();
`;

/** `molecules` has a line of "symbol x y z" for each atom, by name. */
export function viewPage(molecules: ReadonlyMap<string, string>, models: readonly string[]): string {
  const options = (choices: Iterable<readonly [string, string]>): Html[] =>
    Array.from(choices, ([name, value]) => markup`<option value="${value}">${name}</option>`);
  const body = markup`<header><h1>Energy and forces</h1><p class="result" id="energy" aria-live="polite"></p></header>
<ul class="warnings" id="problem"></ul>
<div class="columns"><figure><div id="viewer"></div><figcaption>Arrows are forces. Drag to turn, and scroll to zoom.</figcaption></figure><div>
<p><label>Molecule <select id="molecule">${options(molecules)}</select></label>
<label>Model <select id="model">${options(models.map((name) => [name, name]))}</select></label></p>
<label>Coordinates (Å)<textarea id="coordinates" rows="12" spellcheck="false" wrap="off" style="width: 100%; box-sizing: border-box"></textarea></label>
<table><thead><tr><th>Force (eV/Å)</th><th>x</th><th>y</th><th>z</th></tr></thead><tbody id="forces"></tbody></table>
</div></div>
${viewerLibrary()}
<script>{${new Html(SCRIPT)}}</script>`;
  return page('View: deepqm-ts', body, true);
}
