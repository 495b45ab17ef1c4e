import js from '@eslint/js';
import tseslint from 'typescript-eslint';

/** The folders of src, from the top. A folder may import only those after it. */
const layers = 'cli api report pipeline training dynamics analysis calculators kernels parsers core'.split(' ');

const forbidImports = (layer, folders, message) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': ['error', { patterns: [{ regex: `^(\\.\\./)+(${folders.join('|')})/`, message }] }],
  },
});

export default tseslint.config(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } } },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/kernels/assembly/**'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ['src/**/*.ts', 'bench/**/*.ts', 'scripts/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  forbidImports('cli', layers.slice(1), 'The command line uses the library through index.ts alone.'),
  ...layers.slice(1).map((layer, i) => forbidImports(layer, layers.slice(0, i + 1), 'Imports point down the layers.')),
);
