import { anyText } from '../../platform/schemas';

/** Of a user or a token. In lower case, so that no two can be mistaken for each other. */
export const NAME = anyText
  .toLowerCase()
  .regex(/^[a-z\d][a-z\d._@+'-]{0,99}$/, "may have only letters, digits and . _ @ + ' -, up to 100")
  .refine((name) => !/\d{9}/.test(name), 'has a long number in it');
