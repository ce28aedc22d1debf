/** The fewest of `items` that still fail, as far as leaving out ever smaller runs of them finds. */
export async function shrink<Item>(
  items: readonly Item[],
  stillFails: (items: readonly Item[]) => Promise<boolean>,
): Promise<readonly Item[]> {
  for (let run = Math.ceil(items.length / 2); run > 0;) {
    const before = items.length;
    for (let from = 0; from < items.length;) {
      const fewer = items.toSpliced(from, run);
      if (await stillFails(fewer)) items = fewer;
      else from += run;
    }
    // Leaving one out can make an earlier one needless.
    run = run > 1 ? Math.ceil(run / 2) : Number(items.length < before);
  }
  return items;
}
