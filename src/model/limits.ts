export const MB = 1024 * 1024;
export const GB = 1024 * MB;

/** Past these we refuse at once, instead of running out of memory or time later. */
export const LIMITS = {
  fileBytes: 8 * GB,
  /** Of a gzip file, and of all the files in a zip. */
  inflatedBytes: 8 * GB,
  zipEntries: 100_000,
  zipNameBytes: 16 * MB,
  /** A zip in a zip in a zip. */
  zipNesting: 3,
  /** A large JSON document waits in a temporary file while it is read. */
  jsonCharacters: 400 * MB,
  /** What a format takes of a JSON document in one step, such as one test. */
  jsonValueCharacters: 32 * MB,
  nesting: 256,
  /** One XML tag with its attributes, or one line of a text format. */
  tagCharacters: 16 * MB,
  testsPerTransaction: 20_000_000,
  backlogTransactions: 100_000,
} as const;
