"use strict";
// The routes of a pair without traffic, worked out in the page: all pairs would not fit in it.
// The methods are those of kcd3s.guarantees. A lightpath is a list of arcs, and a route a list of
// lightpaths. Arc a ^ 1 is the opposite of arc a, and both belong to link a >> 1.
// A lightpath that comes back by other links has those arcs as its home.

const DEAR = 1000; // the price of a link that another route needs, in lightpaths of full reach
const PER_LINK = 0.01; // in a route's price: no detour is free
const MOST_TRIES = 20000; // reroutings in the search for disjoint routes
const MOST_STRAIGHTENINGS = 50; // routes that double back, before the first one is kept
const MOST_BRANCHED = 3; // past this k, losses are too many to try where k separate routes settle them all
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const opposite = (arcs) => arcs.map((arc) => arc ^ 1).reverse();
const wayBack = (arcs) => arcs.home ?? opposite(arcs);
const reversed = (route) => route.map((arcs) => Object.assign([...wayBack(arcs)], arcs.home && { home: [...arcs] })).reverse();
const linksOf = (route) => route.flatMap((arcs) => [...arcs, ...(arcs.home ?? [])]).map((arc) => arc >> 1);
const doubledLink = (route) => route.flat().map((arc) => arc >> 1).find((link, i, links) => links.indexOf(link) < i);

function walkOf(label) {
  const arcs = [];
  for (; label.before; label = label.before) arcs.push(label.arc);
  return arcs.reverse();
}

class Heap {
  entries = [];

  push(key, item) {
    const entries = this.entries;
    let i = entries.length;
    for (; i > 0 && entries[(i - 1) >> 1][0] > key; i = (i - 1) >> 1) entries[i] = entries[(i - 1) >> 1];
    entries[i] = [key, item];
  }

  pop() {
    const entries = this.entries, least = entries[0], last = entries.pop();
    let i = 0;
    for (let child = 1; child < entries.length; i = child, child = 2 * i + 1) {
      if (child + 1 < entries.length && entries[child + 1][0] < entries[child][0]) child++;
      if (entries[child][0] >= last[0]) break;
      entries[i] = entries[child];
    }
    if (entries.length) entries[i] = last;
    return least;
  }
}

class Router {
  constructor(data, plan) {
    Object.assign(this, { data, heads: data.heads, limit: plan.limit, members: new Set(plan.sites) });
    this.lengths = plan.lengths.map((length) => length ?? Infinity);
    this.unequal = this.lengths.some((length, arc) => length !== this.lengths[arc ^ 1]);
    this.price = this.lengths.map((length) => length / Math.abs(plan.limit) + PER_LINK);
    this.leaving = data.names.map(() => []);
    this.heads.forEach((_, arc) => this.leaving[this.heads[arc ^ 1]].push(arc));
    this.intact = this.lightpaths(new Set());
    // A signal cannot turn round in these.
    this.huts = new Set(data.huts.filter((hut) => !data.terminals.includes(hut)));
  }

  // Gives a site's lightpaths without the lost links, as a map from site to [length, last arc].
  lightpaths(lost) {
    const trees = new Map();
    return (source) => {
      if (trees.has(source)) return trees.get(source);
      const tree = new Map(), heap = new Heap();
      for (heap.push(0, [source, -1]); heap.entries.length; ) {
        const [length, [site, via]] = heap.pop();
        if (tree.has(site)) continue;
        tree.set(site, [length, via]);
        for (const arc of this.leaving[site]) {
          const onward = length + this.lengths[arc];
          if (onward <= this.limit && !lost.has(arc >> 1)) heap.push(onward, [this.heads[arc], arc]);
        }
      }
      trees.set(source, tree);
      return tree;
    };
  }

  stopsInReach(from, target, trees) {
    const isStop = (site) => site !== from && (site === target || this.members.has(site));
    return [...trees(from).keys()].filter((site) => isStop(site) && trees(site).has(from));
  }

  through(stops, trees) {
    const way = (from, to) => {
      const arcs = [];
      for (let site = to; site !== from; site = this.heads[arcs[0] ^ 1]) arcs.unshift(trees(from).get(site)[1]);
      return arcs;
    };
    const length = (arcs) => total(arcs.map((arc) => this.lengths[arc]));
    return stops.slice(1).map((site, i) => {
      const arcs = way(stops[i], site);
      const home = way(site, stops[i]);
      return length(home) * (1 + 1e-9) < length(opposite(arcs)) ? Object.assign(arcs, { home }) : arcs;
    });
  }

  regenerators(route) {
    return route.slice(0, -1).map((arcs) => this.heads[arcs.at(-1)]);
  }

  // The shortest lightpath into each arc, from a site that was entered by the arc before.
  onward(source, before, lost) {
    const found = new Map(), heap = new Heap();
    const passes = (label, site) => label && (label.site === site || passes(label.before, site));
    for (heap.push(0, { site: source, home: 0 }); heap.entries.length; ) {
      const [there, label] = heap.pop();
      if (found.has(label.arc)) continue;
      if (label.before) found.set(label.arc, [there, label]);
      for (const arc of this.leaving[label.site]) {
        const next = { site: this.heads[arc], arc, before: label, home: label.home + this.lengths[arc ^ 1] };
        const turns = !label.before && this.huts.has(source) && arc === (before ^ 1);
        const fits = Math.max(there + this.lengths[arc], next.home) <= this.limit;
        if (fits && !turns && !lost.has(arc >> 1) && !passes(label, next.site)) heap.push(there + this.lengths[arc], next);
      }
    }
    return found.values();
  }

  // As lightest, where a signal at a hut has a heading.
  lightestPastHuts(s, t, lost, weigh) {
    const done = new Set(), heap = new Heap();
    for (heap.push(0, { site: s, route: [] }); heap.entries.length; ) {
      const [weight, { site, arc, route }] = heap.pop(), state = this.huts.has(site) ? `arc ${arc}` : site;
      if (site === t) return route;
      if (done.has(state)) continue;
      done.add(state);
      for (const [length, label] of this.onward(site, arc, lost)) {
        if (label.site === t || this.members.has(label.site)) {
          heap.push(weight + weigh(length), { site: label.site, arc: label.arc, route: [...route, walkOf(label)] });
        }
      }
    }
    return null;
  }

  // The route of least weight without the lost links, where weigh gives a lightpath's from its length.
  lightest(s, t, lost, weigh) {
    if (this.huts.size) return this.lightestPastHuts(s, t, lost, weigh);
    const trees = lost.size ? this.lightpaths(lost) : this.intact;
    const before = new Map(), heap = new Heap();
    for (heap.push(0, [s, -1]); heap.entries.length && !before.has(t); ) {
      const [weight, [site, from]] = heap.pop();
      if (before.has(site)) continue;
      before.set(site, from);
      for (const next of this.stopsInReach(site, t, trees)) {
        if (!before.has(next)) heap.push(weight + weigh(trees(site).get(next)[0]), [next, site]);
      }
    }
    if (!before.has(t)) return null;
    const stops = [t];
    while (stops[0] !== s) stops.unshift(before.get(stops[0]));
    return this.through(stops, trees);
  }

  // The cheapest route whose lightpaths are in reach there and back on the same links.
  cheapest(s, t, price) {
    const settled = new Map(), heap = new Heap(), place = (x) => (this.huts.size ? x.arc : x.site);
    const beats = (y, x) => y.there <= x.there && y.home <= x.home && (y.hut === undefined || y.hut === x.hut);
    const beaten = (x) => settled.get(place(x))?.some((y) => beats(y, x));
    for (heap.push(0, { site: s, there: 0, home: 0 }); heap.entries.length; ) {
      const [paid, label] = heap.pop();
      if (beaten(label)) continue;
      settled.set(place(label), [...(settled.get(place(label)) ?? []), label]);
      if (label.site === t) return this.regenerated(label);
      const mayTurn = !label.before || (this.members.has(label.site) && !this.huts.has(label.site));
      for (const arc of this.leaving[label.site]) {
        if ((!mayTurn && arc === (label.arc ^ 1)) || this.heads[arc] === label.hut) continue;
        const there = label.there + this.lengths[arc], home = label.home + this.lengths[arc ^ 1];
        if (Math.max(there, home) > this.limit || price(arc) === Infinity) continue;
        const site = this.heads[arc], fresh = this.members.has(site);
        const next = { site, arc, before: label, there: fresh ? 0 : there, home: fresh ? 0 : home };
        next.hut = !fresh ? label.hut : this.huts.has(site) ? site : undefined; // at which its lightpath began
        if (!beaten(next)) heap.push(paid + price(arc), next);
      }
    }
    return null;
  }

  // The same among the routes that pass no fibre twice, if one is found: each direction is barred in turn.
  straightest(s, t, price) {
    const first = this.cheapest(s, t, price);
    const heap = new Heap();
    if (first) heap.push(0, { route: first, barred: [] });
    for (let tries = 0; heap.entries.length && tries < MOST_STRAIGHTENINGS; tries++) {
      const { route, barred: before } = heap.pop()[1];
      const link = doubledLink(route);
      if (link === undefined) return route;
      for (const arc of [2 * link, 2 * link + 1].filter((arc) => route.flat().includes(arc))) {
        const barred = [...before, arc];
        const other = this.cheapest(s, t, (x) => (barred.includes(x) ? Infinity : price(x)));
        if (other) heap.push(total(other.flat().map(price)), { route: other, barred });
      }
    }
    return first;
  }

  // A cheap route without the lost links, or null.
  around(s, t, lost, price = (arc) => this.price[arc]) {
    const route = this.straightest(s, t, (arc) => (lost.has(arc >> 1) ? Infinity : price(arc)));
    return route ?? (this.unequal ? this.lightest(s, t, lost, () => 1) : null);
  }

  // Splits a label's walk into lightpaths, regenerating as late as it can.
  regenerated(label) {
    const route = [[]], fits = (arcs) => [0, 1].every((way) => total(arcs.map((a) => this.lengths[a ^ way])) <= this.limit);
    for (const arc of walkOf(label)) {
      const current = route.at(-1), comesBack = current.some((a) => this.heads[a ^ 1] === this.heads[arc]);
      current.push(arc);
      if (fits(current) && !comesBack) continue;
      const stop = current.slice(0, -1).findLastIndex((a) => this.members.has(this.heads[a]));
      route.push(current.splice(stop + 1));
    }
    return route;
  }

  // Up to k routes that share no regenerator, by a min-cost flow. State 2v enters site v.
  sharingNoRegenerator(s, t, k) {
    if (this.huts.size) return this.oneByOne(s, t, k);
    const out = new Map(), trees = this.intact, stops = new Set([s, t, ...this.members]);
    for (const site of stops) out.set(2 * site, []).set(2 * site + 1, []);
    const join = (from, to, cost) => {
      const forth = { to, cost, open: true, real: true }, back = { to: from, cost: -cost, twin: forth };
      forth.twin = back;
      out.get(from).push(forth);
      out.get(to).push(back);
    };
    for (const site of stops) {
      if (site !== s && site !== t) join(2 * site, 2 * site + 1, 10 * stops.size);
      for (const next of site === t ? [] : this.stopsInReach(site, t, trees)) {
        join(2 * site + 1, 2 * next, 1e-5 + trees(site).get(next)[0] / this.limit);
      }
    }
    for (let i = 0; i < k; i++) {
      const best = new Map([[2 * s + 1, { cost: 0 }]]), waiting = new Set([2 * s + 1]);
      for (const state of waiting) {
        waiting.delete(state);
        for (const way of out.get(state)) {
          const cost = best.get(state).cost + way.cost;
          if (!way.open || cost > (best.get(way.to)?.cost ?? Infinity) - 1e-7) continue;
          best.set(way.to, { cost, way });
          waiting.add(way.to);
        }
      }
      for (let way = best.get(2 * t)?.way; way; way = best.get(way.twin.to).way) [way.open, way.twin.open] = [false, true];
    }
    const used = (site) => out.get(2 * site + 1).filter((way) => way.real && !way.open).map((way) => way.to >> 1);
    const routes = used(s).map((first) => {
      const chain = [s, first];
      while (chain.at(-1) !== t) chain.push(used(chain.at(-1))[0]);
      return this.through(chain, trees);
    });
    return routes.sort((a, b) => a.length - b.length);
  }

  // Each is the shortest without the regenerators of the others, so they may be fewer than k.
  oneByOne(s, t, k) {
    const members = this.members, routes = [];
    while (routes.length < k && routes.at(-1)?.length !== 1) {
      const route = this.around(s, t, new Set());
      if (!route) break;
      routes.push(route);
      this.members = new Set([...this.members].filter((site) => !this.regenerators(route).includes(site)));
    }
    this.members = members;
    return routes;
  }

  // That many routes that share no link, nor an inner site if so asked; null if none are found.
  disjoint(s, t, count, sitesToo) {
    const needs = (arc) => (sitesToo && this.heads[arc] !== t ? [arc >> 1, -1 - this.heads[arc]] : [arc >> 1]);
    const clashes = new Map();
    const reroute = (i, routes, barred) => {
      const taken = new Set(routes.flatMap((route, j) => (j === i ? [] : route.flat().flatMap(needs))));
      const toll = (x) => (barred.has(`${i} ${x}`) ? Infinity : taken.has(x) ? DEAR * (1 + (clashes.get(x) ?? 0)) : 0);
      const route = this.cheapest(s, t, (arc) => this.price[arc] + total(needs(arc).map(toll)));
      return route && routes.map((old, j) => (j === i ? route : old));
    };
    let first = Array.from({ length: count }, () => []);
    for (let i = 0; i < count && first; i++) first = reroute(i, first, new Set());
    const open = first ? [{ routes: first, barred: new Set() }] : [];
    for (let tries = 0; open.length && tries < MOST_TRIES; tries++) {
      const { routes: before, barred, moved } = open.pop(), user = new Map();
      const routes = moved === undefined ? before : reroute(moved, before, barred);
      if (!routes) continue;
      let worst = null;
      routes.forEach((route, i) => {
        for (const x of route.flat().flatMap(needs)) {
          if (user.has(x) && user.get(x) !== i) {
            clashes.set(x, (clashes.get(x) ?? 0) + 1);
            if (!worst || clashes.get(x) > clashes.get(worst.x)) worst = { x, rivals: [i, user.get(x)] };
          }
          user.set(x, i);
        }
      });
      if (!worst) return this.straightened(s, t, routes, needs);
      for (const i of worst.rivals.slice(barred.size ? 0 : 1)) {
        open.push({ routes, barred: new Set([...barred, `${i} ${worst.x}`]), moved: i });
      }
    }
    return null;
  }

  // Routes each one that doubles back again, around the others.
  straightened(s, t, routes, needs) {
    routes.forEach((route, i) => {
      if (doubledLink(route) === undefined) return;
      const taken = new Set(routes.flatMap((other, j) => (j === i ? [] : other.flat().flatMap(needs))));
      routes[i] = this.straightest(s, t, (arc) => (needs(arc).some((x) => taken.has(x)) ? Infinity : this.price[arc])) ?? route;
    });
    return routes;
  }

  // The failures that the request names, as the links that each takes; but for those of s and t.
  failures(s, t) {
    const { asked, groups } = this.data, at = (site) => this.leaving[site].map((arc) => arc >> 1);
    const links = asked.survive.includes("fibre") ? this.heads.flatMap((_, a) => (a & 1 ? [] : [{ links: [a >> 1], sites: [] }])) : [];
    const sites = asked.survive.includes("site") ? this.leaving.map((_, site) => ({ links: [], sites: [site] })) : [];
    return [...links, ...sites, ...groups]
      .filter((failure) => !failure.sites.includes(s) && !failure.sites.includes(t))
      .map((failure) => new Set([...failure.links, ...failure.sites.flatMap(at)]));
  }

  // Adds routes until each failure that the pair can survive spares one of them.
  addBackups(s, t, found) {
    const hits = (route) => (lost) => linksOf(route).some((link) => lost.has(link));
    const after = (lost, risks) =>
      this.around(s, t, lost, (arc) => this.price[arc] + DEAR * risks.filter((x) => x.has(arc >> 1)).length);
    const working = found.length ? null : after(new Set(), []);
    if (working) found.push({ purpose: "working", route: working });
    let fatal = found.length ? this.failures(s, t).filter((lost) => found.every(({ route }) => hits(route)(lost))) : [];
    while (fatal.length) {
      const route = after(fatal.shift(), fatal);
      if (!route) continue;
      found.push({ purpose: "backup", route });
      fatal = fatal.filter(hits(route));
    }
  }

  // Adds routes until one is left after the loss of any k - 1 regenerators.
  addRegeneratorBackups(s, t, k, found) {
    const purpose = "regenerator backup";
    const apart = k > MOST_BRANCHED ? this.sharingNoRegenerator(s, t, k) : [];
    if (apart.length === k) {
      const listed = new Set(found.map(({ route }) => `${this.regenerators(route)}`));
      found.push(...apart.filter((route) => !listed.has(`${this.regenerators(route)}`)).map((route) => ({ purpose, route })));
      return;
    }
    const members = this.members;
    const losses = new Map([["", []]]);
    for (const lost of losses.values()) {
      const spared = found.map(({ route }) => route).filter((route) => !this.regenerators(route).some((site) => lost.includes(site)));
      let [route] = spared.sort((a, b) => a.length - b.length);
      if (!route) {
        this.members = new Set([...members].filter((site) => !lost.includes(site)));
        route = this.around(s, t, new Set());
        if (route) found.push({ purpose, route });
      }
      for (const site of route && lost.length < k - 1 ? this.regenerators(route) : []) {
        const larger = [...lost, site].sort();
        losses.set(`${larger}`, larger);
      }
    }
    this.members = members;
  }

  // The routes that meet the request, each as {purpose, route}.
  routes(s, t) {
    const { asked, groups, km, bySignal } = this.data, found = [];
    const add = (purpose, route, weight) => {
      if (route && !found.some((other) => weight(other.route) <= weight(route) + 1e-9)) found.push({ purpose, route });
    };
    const most = asked.disjoint && asked.k > 1 ? Math.min(asked.k, this.leaving[s].length, this.leaving[t].length) : 0;
    for (let count = most; count > 0 && !found.length; count--) {
      for (const route of this.disjoint(s, t, count, asked.disjoint === "site") ?? []) found.push({ purpose: "disjoint", route });
    }
    if (asked.max_detour !== null) {
      const length = (arc) => (bySignal ? km : this.lengths)[arc];
      const shortest = (a, b) => (bySignal ? this.cheapest(a, b, length) : this.lightest(a, b, new Set(), (x) => x + 1e-9));
      const weight = (route) => total(route.flat().map(length));
      add("shortest", shortest(s, t), weight);
      const back = this.unequal ? shortest(t, s) : null;
      add("shortest", back && reversed(back), (route) => weight(reversed(route)));
    }
    if (asked.max_extra_regens !== null) {
      add("fewest regenerations", this.lightest(s, t, new Set(), (x) => 1 + 1e-4 * x / this.limit), (x) => x.length);
    }
    if (asked.survive.length || groups.length) this.addBackups(s, t, found);
    if (!found.length) found.push(...this.sharingNoRegenerator(s, t, asked.k).map((route) => ({ purpose: "", route })));
    this.addRegeneratorBackups(s, t, asked.k, found);
    return found;
  }
}
