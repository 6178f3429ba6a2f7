import {
  BarController,
  BarElement,
  Chart,
  LinearScale,
  LineController,
  LineElement,
  type Plugin,
  PointElement,
  Tooltip,
} from "chart.js";
import { formatBytes } from "../../../../base/numbers.ts";
import { DAY } from "../../../../base/time.ts";
import { amount, minuteOf, percent, seconds } from "../../../render/values.ts";
import type { ChartPoint, PageData, TimeChart } from "./data.ts";
import { element } from "./tables.ts";

const FORMATS = { share: percent, seconds, bytes: formatBytes, number: amount, daily: amount };
/** Can be read on light and on dark, so a chart need not know the theme. */
const GREY = "#7a8491";

Chart.register(BarController, BarElement, LinearScale, LineController, LineElement, PointElement, Tooltip);
Object.assign(Chart.defaults, { color: GREY, borderColor: `${GREY}30`, animation: false, maintainAspectRatio: false });
Chart.defaults.elements.line.borderWidth = 1.5;

/** They share one legend, which stands below them, where it has all the room that it needs. */
export function drawCharts(parent: HTMLElement, charts: TimeChart[], markers: PageData["markers"]): void {
  // All frames first, since a chart takes its size when it is made.
  const canvases = charts.map(({ title }) => {
    const canvas = Object.assign(document.createElement("canvas"), { role: "img", ariaLabel: title });
    parent.append(element("figure", element("figcaption", title), element("div", canvas)));
    return canvas;
  });
  const drawn = charts.map((chart, at) => timeChart(canvases[at] as HTMLCanvasElement, chart, markers));
  const lines = charts.filter(({ unit }) => unit !== "daily").flatMap(({ lines }) => lines);
  const legend = Array.from(new Map(lines.map(({ label, colour }) => [label, colour])), ([label, colour]) => {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
    box.style.accentColor = colour;
    box.onchange = () => {
      for (const chart of drawn) {
        for (const line of chart.data.datasets) if (line.label === label) line.hidden = !box.checked;
        chart.update();
      }
    };
    return element("label", box, label || "no tags");
  });
  if (legend.length > 1) parent.append(element("p", ...legend));
}

function timeChart(canvas: HTMLCanvasElement, { lines, unit }: TimeChart, markers: PageData["markers"]): Chart {
  const stacked = unit === "daily";
  const datasets = lines.map(({ label, colour, data }) => {
    return { label, data, borderColor: colour, backgroundColor: colour, pointRadius: data.length > 40 ? 0 : 2 };
  });
  const times = lines.flatMap(({ data }) => [...data.slice(0, 1), ...data.slice(-1)]).map(({ x }) => x);
  const [first, last] = [Math.min(...times), Math.max(...times)];
  // A deployment follows the last build, and a single build needs an axis all the same.
  const margin = stacked ? DAY / 2 - 1 : Math.max((last - first) / 50, 60_000);
  const date = (time: unknown): string => minuteOf(Number(time)).slice(5, stacked || last - first > 3 * DAY ? 10 : 16);
  const value = (y: unknown): string => (unit === "share" && Number(y) > 1 ? "" : FORMATS[unit](Number(y)));
  const dates = { callback: date, count: stacked ? Math.min((last - first) / DAY + 1, 5) : 5, maxRotation: 0 };
  const values = { callback: value, maxTicksLimit: 6, precision: stacked ? 0 : undefined };
  const span = { type: "linear", min: first - margin, max: last + margin, offset: false } as const;
  const titleOf = ({ x, commit }: ChartPoint): string => (stacked ? date(x) : `${minuteOf(x)} ${commit}`);
  return new Chart(canvas, {
    type: stacked ? "bar" : "line",
    data: { datasets },
    plugins: stacked ? [] : [markerLines(markers)],
    options: {
      interaction: { mode: stacked ? "index" : "nearest", intersect: false },
      scales: {
        x: { ...span, stacked, ticks: dates, grid: { display: false } },
        y: { stacked, ticks: values, beginAtZero: stacked || unit === "seconds" },
      },
      plugins: {
        tooltip: {
          callbacks: {
            title: ([item]) => item && titleOf(item.raw as ChartPoint),
            label: ({ dataset, parsed }) => `${dataset.label} ${value(parsed.y)}`,
          },
        },
      },
    },
  });
}

/** A dashed line for each deployment or other event. */
function markerLines(markers: PageData["markers"]): Plugin {
  return {
    id: "markers",
    beforeDatasetsDraw({ ctx: pen, chartArea, scales, canvas }) {
      const placed = markers.map(({ time, label }) => ({ x: scales.x?.getPixelForValue(time) ?? -1, label }));
      const visible = placed.filter(({ x }) => x >= chartArea.left && x <= chartArea.right);
      let freeFrom = 0;
      pen.save();
      Object.assign(pen, { strokeStyle: GREY, fillStyle: GREY, font: "10px sans-serif" });
      pen.setLineDash([3, 3]);
      for (const { x, label } of visible) {
        pen.stroke(new Path2D(`M${x} ${chartArea.top}V${chartArea.bottom}`));
        const end = x + 6 + pen.measureText(label).width;
        if (x < freeFrom || end > chartArea.right) continue;
        pen.fillText(label, x + 3, chartArea.bottom - 4);
        freeFrom = end;
      }
      pen.restore();
      canvas.dataset.markers = String(visible.length);
    },
  };
}
