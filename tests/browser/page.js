// Uses the pages in the folders `broken`, `stale`, `large` and `compared` below the given one, as tests/cli/page.rs
// writes them. It leaves screenshots beside them.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { resolve } = require("node:path");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const folder = resolve(process.argv[2]);

const withPage = async (browser, name, colorScheme, use) => {
  const page = await browser.newPage({ colorScheme, viewport: { width: 1100, height: 820 } });
  const [url, trouble] = [pathToFileURL(`${folder}/${name}/index.html`).href, []];
  page.on("pageerror", (error) => trouble.push(error));
  page.on("dialog", (dialog) => trouble.push(dialog.message()));
  page.on("request", (request) => request.url() !== url && trouble.push(request.url()));
  await page.goto(url);
  await page.screenshot({ path: `${folder}/${name}-${colorScheme}.png` });
  await use(page);
  assert.deepEqual(trouble, []);
};

const namesIn = (page) =>
  page.locator("[aria-label=Properties] > tbody > tr:visible > td > [aria-expanded]").allTextContents();

/** The least contrast, as WCAG defines it, of any text with what lies behind it. */
const leastContrast = (page) =>
  page.evaluate(() => {
    const light = (colour) => {
      const channels = colour.match(/[\d.]+/g).map((value) => ((value / 255 + 0.055) / 1.055) ** 2.4);
      return 0.05 + 0.2126 * channels[0] + 0.7152 * channels[1] + 0.0722 * channels[2];
    };
    const behind = (node) => {
      const colour = getComputedStyle(node).backgroundColor;
      return colour === "rgba(0, 0, 0, 0)" ? behind(node.parentElement) : colour;
    };
    const ratios = [...document.querySelectorAll("main *")].map(
      (node) => light(getComputedStyle(node).color) / light(behind(node)),
    );
    return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
  });

const followsAFailureByKeyboard = async (page) => {
  assert.ok((await leastContrast(page)) >= 4.5);
  assert.match(
    await page.locator(".detail").textContent(),
    /Likeliest cause: d\.sv:47 unlocked first differs.*History.*regression/s,
  );
  const now = () =>
    page.locator(".waveform tr:has(th:text-is('unlocked')) .now, .waveform tr:has(th:text-is('unlocked')) + .was .now");
  await page.keyboard.press("/");
  for (let presses = 0; !(await page.locator(".waveform:focus").count()); presses++) {
    assert.ok(presses < 30);
    await page.keyboard.press("Tab");
  }
  assert.deepEqual(await now().allTextContents(), ["1", "0"]);
  await page.keyboard.press("Home");
  await page.keyboard.press("ArrowRight");
  assert.deepEqual([await page.locator("th.now").textContent(), await now().allTextContents()], ["at 1", ["0", "0"]]);
  await page.getByRole("button", { name: "d.sv:47" }).press("Enter");
  assert.match(await page.locator(".source tr:focus").textContent(), /^47.*to_key \|\| refuse/);
  assert.ok((await page.locator(".source .caught").count()) > 5);

  await page.locator("[aria-label=Properties]").getByRole("button", { name: "Name" }).press("Enter");
  assert.deepEqual((await namesIn(page)).slice(0, 2), ["answers_in_time", "bus_stable"]);
  await page.keyboard.press("/");
  await page.keyboard.type("holds pen");
  assert.deepEqual(await namesIn(page), ["bus_stable", "setup_first"]);
};

const saysThatItIsStale = async (page) => {
  assert.match(
    (await page.getByRole("note").allTextContents()).join(),
    /Stale\. The design has changed.*syntax error/s,
  );
  assert.equal(await page.locator(".good").count(), 0);
};

const keepsNamesAsText = async (page) => {
  const names = await namesIn(page);
  assert.deepEqual([names.length, names[0]], [1000, "lane[512].<b>label</b>"]);
  assert.equal(await page.locator("h2").textContent(), "x</script><img src=x onerror=alert(1)>.sv");
  assert.match(await page.locator(".source").textContent(), /<\/script><script>document\.title/);
  assert.deepEqual([await page.title(), await page.locator("img, b").count()], ["ctswatch report", 0]);
};

const showsADifference = async (page) => {
  assert.match(await page.locator("main").textContent(), /done.*differs at frame 3.*busy.*same for ever/s);
  assert.match(await page.locator(".detail").textContent(), /Likeliest cause: new\.sv:5 done/);
  const now = page.locator(
    ".waveform tr:has(th:text-is('done')) .now, .waveform tr:has(th:text-is('done')) + .was .now",
  );
  assert.deepEqual((await now.allTextContents()).toSorted(), ["0", "1"]);
};

const main = async () => {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  try {
    await withPage(browser, "broken", "light", followsAFailureByKeyboard);
    await withPage(browser, "broken", "dark", followsAFailureByKeyboard);
    await withPage(browser, "stale", "light", saysThatItIsStale);
    await withPage(browser, "large", "light", keepsNamesAsText);
    await withPage(browser, "compared", "light", showsADifference);
  } finally {
    await browser.close();
  }
};

main();
