// Zstandard, which every MCAP viewer reads. Its WebAssembly is loaded with this module, so that all calls are synchronous.
import zstd from '@foxglove/wasm-zstd';

await zstd.isLoaded;

/** The name in an MCAP chunk. */
export const ZSTD = 'zstd';
/** Higher levels save under 2 % of a session, for several times the work. */
const LEVEL = 1;

export const compress = (bytes: Uint8Array): Buffer => zstd.compress(bytes, LEVEL);

/** Throws if the bytes are damaged, or hold more than `size`. */
export const decompress = (bytes: Uint8Array, size: number): Buffer => zstd.decompress(bytes, size);
