/** Tests run the command and its worker threads from dist/, so it must be current. */
export default async function build() {
  await import('../../scripts/build.mjs');
}
