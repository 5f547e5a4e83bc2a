// The page's controls, and what they show. Every name is set as text, never as markup.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [planChoice, from, to, loss, details] = ["plan", "from", "to", "loss", "details"].map(byId);
const map = new NetworkMap(byId("map"), byId("tip"), data, pick);
const linkName = (link) => `${data.names[data.heads[2 * link + 1]]} – ${data.names[data.heads[2 * link]]}`;
const listed = (sites) => sites.map((site) => data.names[site]).join(", ");
const byName = new Intl.Collator(undefined, { numeric: true });
let plan, router;

function append(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function addOptions(parent, entries) {
  entries.sort((a, b) => byName.compare(a[0], b[0]));
  for (const [text, value] of entries) parent.append(new Option(text, value));
}

function fillChoices() {
  for (const choice of [from, to, loss]) choice.append(new Option("–", ""));
  for (const choice of [from, to]) addOptions(choice, map.sites.map((site) => [data.names[site], site]));
  const kinds = {
    Fibres: Array.from({ length: data.heads.length / 2 }, (_, link) => [linkName(link), `link ${link}`]),
    Sites: data.names.map((name, site) => [name, `site ${site}`]),
    "Risk groups": data.groups.map((group) => [group.name, `group ${group.name}`]),
  };
  for (const [label, entries] of Object.entries(kinds)) {
    if (entries.length) addOptions(Object.assign(append(loss, "optgroup"), { label }), entries);
  }
}

function partsOf(failure) {
  const [kind] = failure.split(" "), which = failure.slice(kind.length + 1);
  if (kind === "group") return data.groups.find((group) => group.name === which);
  return { links: kind === "link" ? [+which] : [], sites: kind === "site" ? [+which] : [] };
}

// Failures that are listed once, such as those along a stretch, refer to the one that is listed.
function outageOf(key) {
  const entry = plan.outages?.[key];
  return typeof entry === "string" ? plan.outages[entry] : entry;
}

function weakParts(unavoidable) {
  const failures = Object.keys(plan.outages ?? {}).filter((key) => (outageOf(key).always.count > 0) === unavoidable && !key.startsWith("group"));
  return { links: failures.flatMap((key) => partsOf(key).links), sites: failures.flatMap((key) => partsOf(key).sites) };
}

function gsnr(arcs) {
  const [terminal, width] = data.noise, length = total(arcs.map((arc) => plan.lengths[arc]));
  return -10 * Math.log10(terminal + (width ? Math.expm1(width * length) / width : length));
}

function showRoute({ purpose, route, after = [] }, i) {
  const stops = route.slice(0, -1).map((arcs) => data.heads[arcs.at(-1)]);
  const title = `Route ${i + 1}${purpose ? ` (${purpose})` : ""}: ${stops.length ? `regenerated at ${listed(stops)}` : "direct"}`
    + (doubledLink(route) === undefined ? "" : "; it doubles back over a fibre");
  append(details, "h3", title).style.borderColor = ROUTE_COLOURS[i % ROUTE_COLOURS.length];
  if (after.length) append(details, "p", `Taken after the loss of ${after.join(", ")}.`).className = "aside";
  const table = append(details, "table"), header = append(append(table, "thead"), "tr"), body = append(table, "tbody");
  for (const name of ["Lightpath", "km", ...(data.noise ? ["GSNR"] : [])]) append(header, "th", name);
  const addRow = (prefix, arcs) => {
    const row = append(body, "tr");
    const km = arcs.map((arc) => data.km[arc]);
    append(row, "td", prefix + [arcs[0] ^ 1, ...arcs].map((arc) => data.names[data.heads[arc]]).join(" › "));
    append(row, "td", km.includes(null) ? "–" : total(km).toFixed(1));
    if (data.noise) append(row, "td", `${gsnr(arcs).toFixed(2)} dB`);
  };
  for (const arcs of route) {
    addRow("", arcs);
    if (arcs.home || arcs.some((arc) => data.km[arc] !== data.km[arc ^ 1])) addRow("back: ", wayBack(arcs));
  }
}

// The demand between two sites, with the routes that its cards are counted on; or undefined.
function demandOf(s, t) {
  const forth = plan.routed?.demands[`${s} ${t}`], demand = forth ?? plan.routed?.demands[`${t} ${s}`];
  if (!demand) return undefined;
  const lightpath = (number) => {
    const [arcs, home] = plan.routed.lightpaths[number];
    return Object.assign([...arcs], home && { home });
  };
  const routes = demand.routes.map((entry) => {
    const route = entry.lightpaths.map(lightpath);
    return { ...entry, route: forth ? route : reversed(route) };
  });
  return { ...demand, routes };
}

function showDemand(demand) {
  if (!demand) return plan.routed && append(details, "p", "These two sites have no traffic, so no cards are counted on their routes.");
  const backups = demand.whole ? "" : " Its backups do not fit in this page; --routes writes them.";
  append(details, "p", `This demand has ${demand.count} lightpath${demand.count === 1 ? "" : "s"}.${backups}`);
}

function showRoutes(scene) {
  scene.picked = [from.value, to.value].filter((value) => value !== "").map(Number);
  const [s, t] = scene.picked;
  if (t === undefined || s === t) return append(details, "p", "Pick two different sites to see their routes.");
  const demand = demandOf(s, t), routes = demand?.routes ?? router.routes(s, t);
  showDemand(demand);
  if (!routes.length) append(details, "p", "These two sites have no route.");
  routes.forEach(showRoute);
  scene.routes = routes.map(({ route }) => linksOf(route));
}

function showLoss(scene) {
  if (!loss.value) return append(details, "p", "Pick a fibre or a site to see what its loss cuts off.");
  const losing = `Losing ${loss.selectedOptions[0].textContent}`, outage = outageOf(loss.value);
  scene.lost = partsOf(loss.value);
  if (!plan.outages) return append(details, "p", "Failures were not tried: the time ran out, or no finished placement connects all sites.");
  if (!outage) return append(details, "p", `${losing} cuts off nothing: all remaining sites keep a route.`);
  const verdicts = { always: "No placement can prevent this.", needlessly: "Another placement would keep them connected." };
  for (const [kind, verdict] of Object.entries(verdicts)) {
    const { sites, count } = outage[kind];
    if (!count) continue;
    const more = count > sites.length ? ` and ${count - sites.length} more` : "";
    append(details, "p", `${losing} cuts off ${count} site${count === 1 ? "" : "s"}: ${listed(sites)}${more}. ${verdict}`);
  }
  if (outage.stretch) append(details, "p", "This is for the worst failure along that stretch of cable.").className = "aside";
  scene.stranded = [...outage.always.sites, ...outage.needlessly.sites];
}

function update() {
  const losing = byId("mode-loss").checked;
  const scene = {
    regenerators: plan.sites, existing: plan.existing, forbidden: plan.forbidden, stranded: plan.stranded,
    hanging: plan.hanging, long: plan.long, cards: plan.cards, loads: plan.loads,
    weak: weakParts(false), always: weakParts(true), lost: { links: [], sites: [] }, picked: [], routes: [], linksToo: losing,
  };
  details.replaceChildren();
  (losing ? showLoss : showRoutes)(scene);
  map.show(scene);
}

function pick({ site, link }) {
  if (byId("mode-loss").checked) loss.value = site === undefined ? `link ${link}` : `site ${site}`;
  else if (!map.sites.includes(site)) return;
  else if (from.value === "" || to.value !== "") [from.value, to.value] = [site, ""];
  else to.value = site;
  update();
}

function choosePlan() {
  plan = data.plans[planChoice.value];
  router = new Router(data, plan);
  for (const parts of [".answer", ".order"]) {
    document.querySelectorAll(parts).forEach((part, i) => { part.hidden = i !== +planChoice.value; });
  }
  update();
}

fillChoices();
planChoice.addEventListener("change", choosePlan);
for (const [choice, mode] of [[from, "mode-route"], [to, "mode-route"], [loss, "mode-loss"]]) {
  choice.addEventListener("change", () => {
    byId(mode).checked = true;
    update();
  });
}
for (const mode of ["mode-route", "mode-loss"]) byId(mode).addEventListener("change", update);
byId("zoom-in").addEventListener("click", () => map.zoom(ZOOM_STEP));
byId("zoom-out").addEventListener("click", () => map.zoom(1 / ZOOM_STEP));
byId("zoom-all").addEventListener("click", () => map.showAll());
choosePlan();
