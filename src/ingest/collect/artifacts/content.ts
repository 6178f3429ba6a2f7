import { abandon, beginsAsZip, fileBytes, peek } from "../../../base/io/bytes.ts";
import { openZip } from "../../../base/io/zip.ts";
import type { ExportSource } from "../../../spool/import.ts";

/** By its bytes, since GitHub can store a single file as it is. */
export async function isZip(path: string): Promise<boolean> {
  const { head, all } = await peek(fileBytes(path), 4);
  await abandon(all);
  return beginsAsZip(head);
}

/** Lends `use` the files in a download. Throws `bad-input` if it is a zip that cannot be opened. */
export async function withFiles<T>(path: string, name: string, use: (files: ExportSource[]) => Promise<T>): Promise<T> {
  if (!(await isZip(path))) return use([{ name, content: () => fileBytes(path) }]);
  const zip = await openZip(path);
  try {
    return await use(zip.files);
  } finally {
    zip.close();
  }
}

/** Throws `bad-input` if a file in a zip does not match its checksum. */
export function checkWhole(path: string): Promise<void> {
  return withFiles(path, "", async (files) => {
    for (const file of files) for await (const _ of file.content());
  });
}
