// DeePMD-kit's portable files: one tree of settings and arrays, stored as YAML, as JSON, or in HDF5 (.dp).
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { withHdf5 } from '../../parsers/hdf5.js';
import { checkShape, readYaml } from '../../parsers/structured.js';

export const CONVERT = 'Convert it with "dp convert-backend MODEL model.yaml"';

/** An array in row-major order. Older files write it as {"@class": "np.ndarray", "value": […]}. */
export const arraySchema = z.preprocess(
  (node) => (node instanceof Float64Array ? [...node] : [(node as { value?: unknown } | null)?.value ?? node].flat(4)),
  z.array(z.number()).transform((values) => Float64Array.from(values)),
);

export async function readPortable(file: string): Promise<unknown> {
  if (!/\.(ya?ml|json|dp)$/i.test(file))
    throw new InputError(`${file} is a model for one of DeePMD-kit's own back ends. ${CONVERT}, and name that file.`);
  const content = /\.dp$/i.test(file)
    ? await withHdf5(file, (root): unknown =>
        JSON.parse(root.attribute('json') ?? '{}', (_, value: unknown) =>
          typeof value === 'string' && /^\/variable_\d+$/.test(value) ? root.numbers(value) : value,
        ),
      )
    : readYaml(file);
  const { model } = checkShape(z.object({ model: z.looseObject({}).optional() }), content, file);
  if (model?.['@class'] === 'Model') return model;
  throw new InputError(
    `${file} is not a trained model of DeePMD-kit${model ? ', but seems to be an input for train' : ''}. ${CONVERT}.`,
  );
}
