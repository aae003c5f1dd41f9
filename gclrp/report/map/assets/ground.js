/* What stays when the scene changes: base map, view, scale, theme, and the planner's input. */

(function (gclrp) {
  "use strict";
  const MOVED = 0.4; // places that shift by this part of their extent are another view

  function addLand(map, region) {
    map.createPane("land").style.zIndex = 150;
    const renderer = L.svg({ pane: "land", padding: 0.5 });
    const look = (className) => ({ className, renderer, interactive: false });
    const add = ({ land, borders }) => {
      if (land.length) L.polygon(land.map(gclrp.latLngs), look("land")).addTo(map);
      if (borders.length) L.polyline(borders.map(gclrp.latLngs), look("border")).addTo(map);
    };
    add(gclrp.land.world);
    L.rectangle(gclrp.latLngBounds(region), look("sea")).addTo(map);
    add(gclrp.land.region);
  }

  /* There may be thousands of roads, so they are one layer, and take no clicks. */
  function addRoads(map, { steps, per }, [west, , east]) {
    const turn = 360 * Math.round(((west + east) / 2 - steps[0][0] / per) / 360);
    const lines = steps.map((line) => {
      let [x, y] = [0, 0];
      return gclrp.latLngs(line).map(([north, on]) => [(y += north) / per, (x += on) / per + turn]);
    });
    map.createPane("roads").style.zIndex = 250;
    const look = { color: "#8A939E", weight: 1, opacity: 0.6, interactive: false };
    L.polyline(lines, { ...look, renderer: L.canvas({ pane: "roads" }) }).addTo(map);
  }

  /* One tile is tried first, so that a map with no internet asks only once. */
  function addStreets(map, { url, credit, servesFiles }) {
    if (location.protocol === "file:" && !servesFiles) return;
    const tiles = L.tileLayer(atob(url), { attribution: credit });
    const trial = new Image();
    trial.onload = () => {
      map.hasStreets = true;
      map.addLayer(tiles).fire("relabel");
    };
    trial.src = atob(url).replace(/{(.*?)}/g, (_, key) => ({ s: "a", r: "" })[key] ?? "0");
  }

  /* Leaflet takes a plane's units for metres, and ours are km. */
  const PlaneScale = L.Control.Scale.extend({
    _updateMetric(km) {
      const metres = this._getRoundNum(km * 1000);
      const text = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
      this._updateScale(this._mScale, text, metres / (km * 1000));
    },
  });

  /* Fits the places at first, and again only when they are other places that are not in sight. */
  function keepView(map) {
    let places = null;
    let top = 0; // pixels left free
    let foot = 0; // pixels that the legend takes
    let fitted = null;
    let untouched = true;
    const fit = () => {
      if (!places || !map.getSize().x) return;
      map.fitBounds(places, { paddingTopLeft: [60, top], paddingBottomRight: [26, 30 + foot], animate: false });
      fitted = places;
      untouched = true;
    };
    const alike = (a, b) => a.pad(MOVED).contains(b) && b.pad(MOVED).contains(a);
    const makeRoom = (height) => {
      const isNew = height !== foot;
      foot = height;
      map.getContainer().style.setProperty("--foot", `${foot}px`);
      if (isNew && untouched) fit();
      map.fire("relabel");
    };
    const legendSize = new ResizeObserver(([{ target }]) => makeRoom(target.offsetHeight));
    map.on("scene", ({ bounds, notice, legend }) => {
      [places, top] = [bounds, notice ? 80 : 26];
      legendSize.disconnect();
      if (legend) legendSize.observe(legend);
      makeRoom(legend?.offsetHeight ?? 0);
      const inOwnView = !untouched && map.getBounds().contains(places);
      if (!fitted || !(alike(fitted, places) || inOwnView)) fit();
    });
    for (const input of ["pointerdown", "wheel", "keydown"]) {
      map.getContainer().addEventListener(input, ({ target }) => (untouched &&= !!target.closest(".legend")), true);
    }
    // A map in a hidden tab, or whose styles are still loading, has no size yet.
    new ResizeObserver(() => {
      map.invalidateSize({ animate: false });
      if (untouched) fit();
    }).observe(map.getContainer());

    const button = L.DomUtil.create("a", "fit", map.zoomControl.getContainer());
    Object.assign(button, { href: "#", title: "Show all places", role: "button" });
    L.DomEvent.disableClickPropagation(button).on(button, "click", L.DomEvent.stop);
    L.DomEvent.on(button, "click", fit);
  }

  /* Follows the dashboard's theme, or the system's in a file of its own. */
  function followTheme(map) {
    const apply = () => {
      const page = getComputedStyle(document.body).backgroundColor.match(/[\d.]+/g).map(Number);
      const dark = window.Streamlit
        ? page[3] !== 0 && page[0] + page[1] + page[2] < 384
        : matchMedia("(prefers-color-scheme: dark)").matches;
      const { classList } = map.getContainer();
      if (classList.contains("dark") === dark) return;
      classList.toggle("dark", dark);
      map.eachLayer((layer) => layer.options.cased && layer.redraw());
      map.fire("relabel");
    };
    window.addEventListener("message", () => setTimeout(apply));
    apply();
  }

  /* The stamp tells a second click on one spot from the first. */
  function report(event) {
    window.Streamlit.setComponentValue({ ...event, stamp: Date.now() });
  }

  function reportClicks(map) {
    map.on("click", ({ latlng }) => {
      const { lng, lat } = map.wrapLatLng(latlng);
      if (!map.getContainer().classList.contains("drawing")) report({ click: [lng, lat] });
    });
    map.getContainer().classList.add("takes-clicks");
  }

  function reportShapes(map) {
    const shape = { showArea: false, showLength: false, shapeOptions: { color: "#D55E00" } };
    const draw = { polygon: shape, polyline: shape, rectangle: shape, circle: false, marker: false };
    L.drawLocal.draw.toolbar.buttons = {
      polyline: "Draw a line",
      polygon: "Draw an area",
      rectangle: "Draw a rectangle",
      circlemarker: "Mark a point",
    };
    map.addControl(new L.Control.Draw({ draw }));
    const { classList } = map.getContainer();
    let ending;
    map.on("draw:drawstart", () => {
      clearTimeout(ending);
      classList.add("drawing");
    });
    // The click that ends a shape arrives after it, and is not a click on the map.
    map.on("draw:drawstop", () => (ending = setTimeout(() => classList.remove("drawing"), 300)));
    map.on("draw:created", ({ layer }) => report({ drawn: layer.toGeoJSON().geometry }));
  }

  gclrp.setUp = function (map, { region, roads, streets, credits, clicks, draw }) {
    map.options.renderer = L.canvas({ padding: 0.3, tolerance: 3 });
    map.attributionControl.setPrefix("Leaflet");
    credits.forEach((credit) => map.attributionControl.addAttribution(credit));
    if (region) {
      addLand(map, region);
      if (roads) addRoads(map, gclrp.roads, region);
      if (streets) addStreets(map, streets);
    } else {
      map.getContainer().classList.add("plane");
    }
    new (region ? L.Control.Scale : PlaneScale)({ imperial: false }).addTo(map);
    keepView(map);
    followTheme(map);
    if (clicks) reportClicks(map);
    if (draw) reportShapes(map);
  };
})(window.gclrp);
