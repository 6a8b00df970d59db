// The Cytoscape style sheet of the graph. An account's colour shows its score, its shape shows its verdict
// or that it is a known service, and the finding's own accounts and arrows are blue. canvas.js and layers.js
// set the classes.

import { themeColour } from "../core/theme.js";

const rule = (selector, style) => ({ selector, style });
const textStyle = (size) => ({
  "font-family": "Inter, system-ui, sans-serif",
  "font-size": size,
  "min-zoomed-font-size": 5,
  "text-background-color": themeColour("canvas"),
  "text-background-opacity": 0.92,
  "text-background-padding": 2,
  "text-background-shape": "roundrectangle",
});

/** The rules, in the colours of the present theme. */
export const styleSheet = () => [
  rule("node", {
    ...textStyle(12),
    label: "data(label)",
    color: themeColour("soft"),
    "text-wrap": "wrap",
    "line-height": 1.2,
    width: 22,
    height: 22,
    "background-color": "data(colour)",
    "border-width": 1,
    "border-color": themeColour("outline"),
    "overlay-opacity": 0,
  }),
  // A member belongs to the finding. The root is the account that a graph with no finding starts from.
  rule("node.member, node.root", { width: 28, height: 28, color: themeColour("ink"), "font-weight": 600 }),
  rule("node.member", { "outline-width": 2.5, "outline-offset": 2, "outline-color": themeColour("blue") }),
  // In a scheme, a group of accounts is drawn as two overlapping circles.
  rule("node.layered", { width: "data(size)", height: "data(size)", "font-size": 13, "font-weight": 500 }),
  rule("node.group", {
    "outline-width": 0,
    ghost: "yes",
    "ghost-offset-x": 4,
    "ghost-offset-y": -4,
    "ghost-opacity": 0.6,
  }),
  rule("node.group.member", { "border-width": 2, "border-color": themeColour("blue"), "font-weight": 600 }),
  rule("node.suspicious", { shape: "diamond", width: 34, height: 34 }),
  rule("node.cleared", { shape: "round-rectangle" }),
  rule("node.service", { shape: "hexagon", width: 30, height: 26, "outline-width": 0 }),
  rule("node.focus", {
    "underlay-color": themeColour("blue"),
    "underlay-opacity": 0.2,
    "underlay-padding": 11,
    "underlay-shape": "ellipse",
  }),
  // The side on which the label stands.
  rule("node.left", { "text-halign": "left", "text-valign": "center", "text-margin-x": -9 }),
  rule("node.right", { "text-halign": "right", "text-valign": "center", "text-margin-x": 9 }),
  rule("node.top", { "text-valign": "top", "text-margin-y": -9 }),
  rule("node.bottom", { "text-valign": "bottom", "text-margin-y": 9 }),
  rule("edge", {
    ...textStyle(11),
    label: "data(label)",
    color: themeColour("soft"),
    width: "data(width)",
    "curve-style": "bezier",
    "control-point-step-size": 32,
    "line-color": themeColour("arrow"),
    "target-arrow-color": themeColour("arrow"),
    "target-arrow-shape": "triangle",
    "arrow-scale": 1.05,
    "source-distance-from-node": 2,
    "target-distance-from-node": 4,
    "overlay-opacity": 0,
  }),
  rule("edge.member", {
    "line-color": themeColour("blue"),
    "target-arrow-color": themeColour("blue"),
    color: themeColour("ink"),
    "z-index": 2,
  }),
  rule("edge.member.crowded", { "line-opacity": 0.5, "arrow-scale": 0.85 }),
  rule("edge.layered", {
    "curve-style": "unbundled-bezier",
    "control-point-distances": "data(bend)",
    "control-point-weights": 0.5,
    "edge-distances": "node-position",
    "font-size": 12,
    "line-opacity": 0.8,
  }),
  rule("edge.layered.prominent", { "z-index": 1 }),
  rule("edge.layered[label != '']", { "z-index": 2 }),
  rule("edge.faint", { "line-opacity": 0.18, "arrow-scale": 0.8, "z-index": 0 }),
  // `near`: touches the account in the panel. `focus`: listed in the panel. `pointed`: under the pointer.
  rule("edge.member.near, edge.layered.near", { "line-opacity": 1 }),
  rule("edge.focus", {
    "underlay-color": themeColour("blue"),
    "underlay-opacity": 0.2,
    "underlay-padding": 9,
  }),
  rule("edge.pointed", {
    "line-opacity": 1,
    "line-color": themeColour("ink"),
    "target-arrow-color": themeColour("ink"),
    "z-index": 3,
  }),
  // A trace is a Sankey diagram, which sankey.js draws with bars and bands.
  rule("node.bar", {
    shape: "rectangle",
    width: "data(width)",
    height: "data(height)",
    "border-width": 0,
    color: themeColour("ink"),
    "font-size": 13,
    "font-weight": 500,
    "text-justification": "auto",
    "text-background-opacity": 0,
    "text-outline-color": themeColour("canvas"),
    "text-outline-width": 2,
    "text-events": "yes",
    "underlay-shape": "round-rectangle",
    "underlay-padding": 6,
  }),
  rule("node.bar.bottom", { "text-margin-y": 5 }),
  rule("edge.band", {
    "curve-style": "unbundled-bezier",
    "edge-distances": "node-position",
    "control-point-weights": "data(shares)",
    "control-point-distances": "data(distances)",
    "source-endpoint": "data(start)",
    "target-endpoint": "data(end)",
    "source-distance-from-node": 0,
    "target-distance-from-node": 0,
    "target-arrow-shape": "none",
    "line-color": "data(colour)",
    "line-opacity": 0.42,
    color: themeColour("ink"),
    "font-size": 12,
    "text-background-opacity": 0,
  }),
  rule("edge.band[label != '']", { "z-index": 2 }),
  rule("edge.band.kept", { "line-opacity": 0.22 }),
  rule("edge.band.loop", {
    "line-opacity": 0.9,
    "target-arrow-shape": "triangle",
    "target-arrow-color": "data(colour)",
    "text-background-opacity": 1,
  }),
  rule("edge.band.near, edge.band.pointed", { "line-opacity": 0.75 }),
];
