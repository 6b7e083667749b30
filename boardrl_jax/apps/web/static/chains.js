// Where a piece can go on to. A `chain` is the spot that it was picked up from, and its landings so far.

// By a spot's name, the shortest way to it that goes on from the chain and lands nowhere twice.
export function routesFrom(links, chain) {
  const routes = new Map([[chain.at(-1).name, chain]]);
  for (const [name, route] of routes) {
    for (const spot of links[name] ?? []) {
      const isNew = !routes.has(spot.name) && !chain.some((landing) => landing.name === spot.name);
      if (isNew) routes.set(spot.name, [...route, spot]);
    }
  }
  routes.delete(chain.at(-1).name);
  return routes;
}

// What may be clicked next: the ends of the piece's `moves`, and each next hop that leads on to one.
// Such a hop `goesOn`, and has no `move` if the piece may only pass through there.
export function targetsFrom(links, chain, moves) {
  const routes = routesFrom(links, chain);
  const ends = moves.filter(({ end }) => chain.length === 1 || routes.has(end.name));
  const targets = new Map(ends.map((move) =>
    [move.end.name, { ...move, route: routes.get(move.end.name) ?? [...chain, move.end] }]));
  for (const [name, route] of routes) {
    if (route.length > chain.length + 1) break;
    const onward = routesFrom(links, route);
    if (moves.some(({ end }) => onward.has(end.name))) {
      targets.set(name, { ...targets.get(name), end: route.at(-1), route, goesOn: true });
    }
  }
  return [...targets.values()];
}
