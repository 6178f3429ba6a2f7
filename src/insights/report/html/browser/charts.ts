import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  Legend,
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
import type { PageData, TimeChart } from "../data.ts";
import { byId, element } from "./tables.ts";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

const FORMATS = { share: percent, seconds, bytes: formatBytes, number: amount };
const LINE_COLOURS = ["#3b82f6", "#a855f7", "#14b8a6", "#f97316", "#ec4899", "#84cc16"];
/** With the daily one, these stand above the answers; the rest come after them. */
const LEADING_CHARTS = 2;

let drawn: { destroy(): void }[] = [];

const themed = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

export function drawCharts({ daily, charts, markers }: PageData): void {
  for (const chart of drawn) chart.destroy();
  for (const id of ["charts", "trends"]) byId(id).replaceChildren();
  Object.assign(Chart.defaults, {
    color: themed("muted"),
    borderColor: themed("line"),
    animation: false,
    maintainAspectRatio: false,
  });
  Chart.defaults.plugins.legend.labels.boxWidth = 10;

  // All frames first, since a chart takes its size when it is made.
  const dailyCanvas = daily.length > 0 && canvasIn("charts", "Results by day");
  const canvases = charts.map(({ title }, index) => canvasIn(index < LEADING_CHARTS ? "charts" : "trends", title));
  drawn = charts.map((chart, index) => timeChart(canvases[index] as HTMLCanvasElement, chart, markers));
  if (dailyCanvas) drawn.push(dailyChart(dailyCanvas, daily));
}

function canvasIn(parent: string, title: string): HTMLCanvasElement {
  const [figure, frame, canvas] = [element("figure"), element("div"), document.createElement("canvas")];
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", title);
  frame.append(canvas);
  figure.append(element("figcaption", title), frame);
  byId(parent).append(figure);
  return canvas;
}

function dailyChart(canvas: HTMLCanvasElement, daily: PageData["daily"]): Chart<"bar"> {
  const datasets = [
    { label: "failed", data: daily.map(({ failed }) => failed), backgroundColor: themed("red") },
    { label: "passed", data: daily.map(({ passed }) => passed), backgroundColor: themed("green") },
  ];
  const x = { stacked: true, grid: { display: false }, ticks: { maxRotation: 0, maxTicksLimit: 6 } };
  return new Chart(canvas, {
    type: "bar",
    data: { labels: daily.map(({ day }) => day.slice(5)), datasets },
    options: {
      interaction: { mode: "index" },
      scales: { x, y: { stacked: true, ticks: { precision: 0, maxTicksLimit: 6 } } },
    },
  });
}

function timeChart(canvas: HTMLCanvasElement, { lines, unit }: TimeChart, markers: PageData["markers"]): Chart<"line"> {
  const format = FORMATS[unit];
  const datasets = lines.map(({ label, points }, index) => {
    const colour = LINE_COLOURS[index];
    return {
      label,
      data: points.map(([x, y]) => ({ x, y })),
      borderColor: colour,
      backgroundColor: colour,
      borderWidth: 1.5,
      pointRadius: points.length > 40 ? 0 : 2,
    };
  });
  const times = lines
    .flatMap(({ points }) => [points[0]?.[0], points.at(-1)?.[0]])
    .filter((time) => time !== undefined);
  const [first, last] = [Math.min(...times), Math.max(...times)];
  // A deployment follows the last build, and a single build needs an axis all the same.
  const margin = Math.max((last - first) / 50, 60_000);
  const tick = (time: string | number): string =>
    last - first > 3 * DAY ? minuteOf(Number(time)).slice(5, 10) : minuteOf(Number(time)).slice(5);
  return new Chart(canvas, {
    type: "line",
    data: { datasets },
    plugins: [markerLines(markers)],
    options: {
      interaction: { mode: "nearest", intersect: false },
      scales: {
        x: {
          type: "linear",
          min: first - margin,
          max: last + margin,
          grid: { display: false },
          ticks: { callback: tick, count: 5, maxRotation: 0 },
        },
        y: {
          beginAtZero: unit === "seconds",
          ticks: {
            maxTicksLimit: 6,
            callback: (value) => (unit === "share" && Number(value) > 1 ? "" : format(Number(value))),
          },
        },
      },
      plugins: {
        legend: { display: lines.length > 1 },
        tooltip: {
          callbacks: {
            title: ([item]) =>
              item ? `${minuteOf(item.parsed.x ?? 0)} ${lines[item.datasetIndex]?.points[item.dataIndex]?.[2]}` : "",
            label: ({ dataset, parsed }) => `${dataset.label} ${format(parsed.y ?? 0)}`,
          },
        },
      },
    },
  });
}

/** A dashed line for each deployment or other event. */
function markerLines(markers: PageData["markers"]): Plugin<"line"> {
  return {
    id: "markers",
    beforeDatasetsDraw({ ctx: pen, chartArea, scales, canvas }) {
      const placed = markers.map(({ time, label }) => ({ x: scales.x?.getPixelForValue(time) ?? -1, label }));
      const visible = placed.filter(({ x }) => x >= chartArea.left && x <= chartArea.right);
      let freeFrom = 0;
      pen.save();
      Object.assign(pen, {
        strokeStyle: themed("muted"),
        fillStyle: themed("muted"),
        font: "10px sans-serif",
        globalAlpha: 0.8,
      });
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
