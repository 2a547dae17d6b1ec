// Runs the built binary, and opens its page in the system's Chromium.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { env } from "node:process";
import { createInterface } from "node:readline";
import { URL, fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const BINARY = resolve(ROOT, env.CARGO_TARGET_DIR ?? "target", "release/spikelink");
/** Only turns a hang into a failure. */
const PATIENCE_MS = 120_000;

/** A folder, a browser and the processes of one test, which are all gone when it ends. */
export async function bench(context) {
  const cwd = mkdtempSync(join(tmpdir(), "spikelink-"));
  const locate = ["-c", 'command -v "${CHROMIUM:-chromium}"'];
  const executablePath = execFileSync("sh", locate, { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  page.setDefaultTimeout(PATIENCE_MS);

  const [children, problems] = [[], []];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (line) => /Content Security/i.test(line.text()) && problems.push(line.text()));
  context.after(async () => {
    for (const child of children) child.kill("SIGKILL");
    await browser.close();
    rmSync(cwd, { recursive: true, force: true, maxRetries: 5 });
  });

  return {
    page,
    path: (name) => join(cwd, name),
    run: (line) => execFileSync(BINARY, line.split(" "), { cwd }),
    assertNoProblems: () => assert.deepEqual(problems, []),

    /** Starts a command that serves the viewer, and opens its page. */
    async open(line) {
      const child = spawn(BINARY, line.split(" "), { cwd, stdio: ["ignore", "pipe", "ignore"] });
      children.push(child);
      const [announcement] = await once(createInterface(child.stdout), "line");
      const url = announcement.split(" ").at(-1);
      page.on("request", (asked) => asked.url().startsWith(url) || problems.push(asked.url()));
      await page.goto(url);
      await settled(page);
      return child;
    },
  };
}

/** Waits until the page has drawn all that it was asked to. */
export const settled = (page) => page.waitForSelector("body[aria-busy=false]");

/** The places, as fractions of the time axis and of the height, where a canvas has this colour. */
export async function pixels(page, id, colour) {
  await settled(page);
  const search = (canvas, wanted) => {
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const [left, right, found] = [84, 30, []];
    for (let at = 0; at < width * height; at++) {
      const matches = wanted.every((value, part) => Math.abs(data[4 * at + part] - value) < 25);
      const x = ((at % width) - left) / (width - left - right);
      if (matches && x >= 0) found.push({ x, y: at / width / height });
    }
    return found;
  };
  return page.locator(id).evaluate(search, colour);
}
