import { seeded } from "./random.js";

/** Each makes a source of factors by which a true duration is multiplied. */
export const NOISES = {
  "5 % noise": (random) => () => Math.exp(0.05 * random.normal()),
  "20 % noise": (random) => () => Math.exp(0.2 * random.normal()),
  "10 % noise, 1 run in 20 is 5 times slower": (random) => () =>
    Math.exp(0.1 * random.normal()) * (random.next() < 0.05 ? 5 : 1),
  "5 % noise, 3 runs in 10 on an agent 1.5 times slower": (random) => () =>
    Math.exp(0.05 * random.normal()) * (random.next() < 0.3 ? 1.5 : 1),
  "10 % noise that drifts (autocorrelation 0.7)": (random) => {
    let level = random.normal();
    return () => {
      level = 0.7 * level + Math.sqrt(1 - 0.7 ** 2) * random.normal();
      return Math.exp(0.1 * level);
    };
  },
};

/** How often `detect` raises an alarm on series that become `factor` times slower for their last `slower` runs. */
export function alarmRates(detect, noise, { factor, runs = 40, slower = 10, trials = 2000 }) {
  const random = seeded(runs + slower + 100 * factor);
  let [alarms, exact] = [0, 0];
  for (let trial = 0; trial < trials; trial++) {
    const draw = noise(random);
    const rise = detect(Array.from({ length: runs }, (_, run) => draw() * (run >= runs - slower ? factor : 1)));
    if (rise) alarms++;
    if (rise?.index === runs - slower) exact++;
  }
  return { alarms: alarms / trials, exact: exact / Math.max(alarms, 1) };
}
