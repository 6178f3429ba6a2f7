import { crc32, deflateRawSync } from "node:zlib";

/**
 * A zip of `files`, by name, as an object or as pairs. `change` may falsify the fields of each entry, which no real
 * producer would. fixtures/zips has theirs.
 */
export function zipOf(files, change = () => ({})) {
  const [bodies, listed] = [[], []];
  let offset = 0;
  for (const [path, content] of Array.isArray(files) ? files : Object.entries(files)) {
    const [name, plain] = [Buffer.from(path), Buffer.from(content)];
    const honest = { flags: 0, method: 8, crc: crc32(plain), size: plain.length, mode: 0o100644 };
    const {
      flags,
      method,
      crc,
      size,
      mode,
      data = method ? deflateRawSync(plain) : plain,
    } = { ...honest, ...change(path) };
    const shared = [u16(20), u16(flags), u16(method), u32(0), u32(crc), u32(data.length), u32(size), u32(name.length)];
    const body = Buffer.concat([u32(0x04034b50), ...shared, name, data]);
    listed.push(Buffer.concat([u32(0x02014b50), u16(0x314), ...shared, u32(0), u32(0), u16(mode), u32(offset), name]));
    bodies.push(body);
    offset += body.length;
  }
  const list = Buffer.concat(listed);
  const end = [u32(0x06054b50), u32(0), u16(listed.length), u16(listed.length), u32(list.length), u32(offset), u16(0)];
  return Buffer.concat([...bodies, list, ...end]);
}

const u16 = (value) => Buffer.from(Uint16Array.of(value).buffer);
const u32 = (value) => Buffer.from(Uint32Array.of(value).buffer);
