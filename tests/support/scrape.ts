/** The samples at a Prometheus endpoint, by name and without their labels. */
export async function scrape(url: string): Promise<Record<string, number>> {
  const text = await (await fetch(url)).text();
  const samples = text.matchAll(/^(\w+)(?:\{.*\})? (\S+)$/gm);
  return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]));
}
