/** The rows of an InfluxQL query as objects, read without any of the product's code. */
export async function influxql({ url, db = "", authorization }, query) {
  const reply = await fetch(`${url}/query?${new URLSearchParams({ db, q: query })}`, {
    method: "POST",
    headers: authorization ? { authorization } : {},
  });
  const { results, error } = await reply.json();
  if (error ?? results[0].error) throw new Error(`${query}: ${error ?? results[0].error}`);
  return (results[0].series ?? []).flatMap(({ columns, values = [], tags }) =>
    values.map((row) => ({
      ...tags,
      ...Object.fromEntries(row.flatMap((value, at) => (value === null ? [] : [[columns[at], value]]))),
    })),
  );
}
