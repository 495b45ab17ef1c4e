// The 3D view of the ligand and what touches it, drawn in the page by 3Dmol.js.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { SEGMENTS } from './contributions.js';
import { Html, markup, signed } from './html.js';

/** Runs in the browser. */
const SCRIPT = `
const { pdb, ligandSize, limit } = JSON.parse(document.getElementById('pocket-data').textContent);
const element = document.getElementById('viewer');
if (!document.createElement('canvas').getContext('webgl')) element.textContent = 'This browser has no WebGL. Open contributions.pdb in a molecular viewer.';
else {
  const viewer = $3Dmol.createViewer(element, { backgroundColor: 'white', antialias: true });
  const model = viewer.addModel(pdb, 'pdb', { keepH: true, noComputeSecondaryStructure: true });
  const all = model.selectedAtoms({});
  model.removeAtoms(all.slice(ligandSize).filter((atom) => atom.elem === 'H' && atom.bonds.every((other) => all[other].elem === 'C')));
  const atoms = model.selectedAtoms({});
  const colorfunc = ({ b }) => {
    const share = Math.min(1, Math.abs(b) / limit);
    return (b < 0 ? [11, 95, 176] : [200, 50, 30]).reduce((color, end) => 256 * color + Math.round(228 + share * (end - 228)), 0);
  };
  const ligand = atoms.slice(0, ligandSize);
  const around = atoms.slice(ligandSize);
  const select = (list) => ({ index: list.map((atom) => atom.index) });
  viewer.setViewStyle({ style: 'outline', color: '#444', width: 0.03 });
  viewer.setStyle(select(around), { stick: { radius: 0.11, colorfunc } });
  viewer.setStyle(select(ligand), { stick: { radius: 0.2, colorfunc }, sphere: { scale: 0.27, colorfunc } });
  const label = (text, position, more) => viewer.addLabel(text, { position, fontSize: 13, fontColor: 'black', backgroundColor: 'white', backgroundOpacity: 0.75, inFront: true, ...more });
  const strongest = around.filter((atom) => atom.atom === 'CA' && atom.b).sort((a, b) => Math.abs(b.b) - Math.abs(a.b));
  for (const atom of strongest.slice(0, 8)) label(atom.resn + atom.resi, atom);
  for (const atom of ligandSize > 150 ? [] : ligand) if (!/^[CH]$/.test(atom.elem)) label(atom.elem, atom, { fontSize: 12, backgroundOpacity: 0.5, padding: 0, alignment: 'center' });

  // Looks down on the ligand: along the normal of the widest triangle of its atoms.
  const minus = (a, b) => new $3Dmol.Vector3(a.x - b.x, a.y - b.y, a.z - b.z);
  const best = (score) => ligand.reduce((a, b) => (score(b) > score(a) ? b : a));
  const first = best((atom) => minus(atom, ligand[0]).length());
  const long = minus(best((atom) => minus(atom, first).length()), first).normalize();
  const normalTo = (atom) => new $3Dmol.Vector3().crossVectors(long, minus(atom, first));
  const normal = normalTo(best((atom) => normalTo(atom).length())).normalize();
  viewer.zoomTo();
  if (normal.length() > 0.5) {
    const degrees = 180 / Math.PI;
    const [yaw, pitch] = [-Math.atan2(normal.x, normal.z), Math.atan2(normal.y, Math.hypot(normal.x, normal.z))];
    const x = long.x * Math.cos(yaw) + long.z * Math.sin(yaw);
    const y = long.y * Math.cos(pitch) - (long.z * Math.cos(yaw) - long.x * Math.sin(yaw)) * Math.sin(pitch);
    viewer.rotate(yaw * degrees, 'vy').rotate(pitch * degrees, 'vx').rotate(-Math.atan2(y, x) * degrees, 'vz');
  }
  // A tilt moves the residues that lie on the ligand out of the way.
  viewer.rotate(40, 'vx').zoom(1.18).render();
  element.dataset.atoms = atoms.length;
}
`;

/** 3Dmol.js, as a script inside the page. */
export function viewerLibrary(): Html {
  const path = createRequire(import.meta.url).resolve('3dmol/build/3Dmol-min.js');
  const library = `${readFileSync(`${path}.LICENSE.txt`, 'utf8')}\n${readFileSync(path, 'utf8')}`.replace(
    /<(?=\/script|!--)/gi,
    '\\x3c',
  );
  return markup`<script>${new Html(library)}</script>`;
}

/** `pdb` is the text of contributions.pdb. */
export function pocketView(pdb: string, quantity: string): Html {
  const [ligand, pocket] = [SEGMENTS.ligand, SEGMENTS.pocket].map((segment) =>
    pdb.split('\n').filter((line) => line.slice(72, 76).trim() === segment),
  );
  const atoms = [...ligand, ...pocket];
  const limit = atoms.reduce((most, line) => Math.max(most, Math.abs(Number(line.slice(60, 66)))), 0.01);
  const data = JSON.stringify({ pdb: atoms.join('\n'), ligandSize: ligand.length, limit }).replaceAll('<', '\\u003c');
  return markup`<figure id="pocket"><div id="viewer"></div>
<figcaption>The ligand (balls) and the residues within 4 Å of it (sticks) in the first frame, coloured by their share of ${quantity}:
${signed(-limit)}<span class="scale"></span>+${signed(limit)} kcal/mol. Drag to turn, and scroll to zoom.</figcaption></figure>
<script type="application/json" id="pocket-data">${new Html(data)}</script>
${viewerLibrary()}
<script>{${new Html(SCRIPT)}}</script>`;
}
