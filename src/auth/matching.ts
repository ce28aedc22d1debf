/** Bipartite matching: which wishes can be met at once, and which places they cannot do without. */

/** Gives each wish a place of its own, as many as can be. Where not all can, the earlier ones are served. */
export function match<Wish, Place>(
  wishes: readonly Wish[],
  places: readonly Place[],
  fits: (wish: Wish, place: Place) => boolean,
): Map<Place, Wish> {
  const taken = new Map<Place, Wish>();
  const seat = (wish: Wish, tried: Set<Place>): boolean => {
    const options = places.filter((place) => fits(wish, place));
    const place = options.find((option) => !taken.has(option)) ??
      options.find((option) => !tried.has(option) && seat(taken.get(option)!, tried.add(option)));
    if (place !== undefined) taken.set(place, wish);
    return place !== undefined;
  };
  for (const wish of wishes) seat(wish, new Set());
  return taken;
}

/** The places whose loss would leave one more wish unmet. */
export function indispensable<Wish, Place>(
  wishes: readonly Wish[],
  places: readonly Place[],
  fits: (wish: Wish, place: Place) => boolean,
): Place[] {
  const taken = match(wishes, places, fits);
  const spare = new Set(places.filter((place) => !taken.has(place)));
  // A place is spare too if its wish could move to a spare one. The loop also visits the places that it adds.
  for (const refuge of spare) {
    for (const [place, wish] of taken) if (fits(wish, refuge)) spare.add(place);
  }
  return places.filter((place) => !spare.has(place));
}
