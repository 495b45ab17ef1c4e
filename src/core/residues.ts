// Residue and ion names as the PDB and the common force fields (AMBER, CHARMM, GROMOS, OPLS) spell them.

const words = (text: string): string[] => text.trim().split(/\s+/);

const AMINO_ACIDS = new Set(
  words(`ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL
    HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH HIS1 CYX CYM CYS1 CYS2 CYSH CYN ASH ASPH ASPP GLH GLUH GLUP
    LYN LYP LYSH LYSN LSN ARGN ASN1 QLN PGLU HYP ORN DAB AIB MSE SEP TPO PTR ACE NME NMA NAC NH2 NHE CT3`),
);
const WATERS = new Set(
  words('SOL HOH WAT H2O OHH DOD TIP TIP3 TIP4 TIP5 TP3 TP4 TP5 TIP2 SWM4 T3P T4P T5P T3H SPC SPCE OPC HO4 HO5'),
);
const NUCLEOTIDE = /^([DR]?[ACGTU][35N]?|ADE|CYT|GUA|THY|URA)$/;

export type ResidueKind = 'protein' | 'nucleic' | 'water' | 'other';

function classify(residueName: string): ResidueKind {
  const name = residueName.toUpperCase();
  // AMBER marks a chain's ends by a letter in front: NALA, CALA.
  if (AMINO_ACIDS.has(name) || (name.length === 4 && /^[NC]/.test(name) && AMINO_ACIDS.has(name.slice(1))))
    return 'protein';
  if (WATERS.has(name)) return 'water';
  return NUCLEOTIDE.test(name) ? 'nucleic' : 'other';
}

const known = new Map<string, ResidueKind>();

export function residueKind(residueName: string): ResidueKind {
  let kind = known.get(residueName);
  if (kind === undefined) known.set(residueName, (kind = classify(residueName)));
  return kind;
}

export function isPolymer(residueName: string): boolean {
  const kind = residueKind(residueName);
  return kind === 'protein' || kind === 'nucleic';
}
