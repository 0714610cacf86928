// Uses the pages in the folders below the given one, as tests/cli/page.rs writes them. It leaves screenshots beside them.
const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { resolve } = require("node:path");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const folder = resolve(process.argv[2]);
const DESK = { colorScheme: "light", viewport: { width: 1100, height: 820 } };
const PHONE = { colorScheme: "dark", viewport: { width: 375, height: 667 } };

const withPage = async (browser, name, screen, ...uses) => {
  for (const use of uses) {
    const page = await browser.newPage(screen);
    const [url, trouble] = [pathToFileURL(`${folder}/${name}/index.html`).href, []];
    page.on("pageerror", (error) => trouble.push(error));
    page.on("dialog", (dialog) => trouble.push(dialog.message()));
    page.on("request", (request) => !request.url().startsWith(url) && trouble.push(request.url()));
    await page.goto(url);
    await page.screenshot({ path: `${folder}/${name}-${screen.viewport.width}.png` });
    await use(page);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${name} is too wide`);
    assert.deepEqual(trouble, []);
    await page.close();
  }
};

const namesIn = (page) =>
  page.locator("[aria-label=Properties] > tbody > tr:visible > td > [aria-expanded]").allTextContents();

/** Waits until a point near its left end is on the screen, with nothing over it. */
const isInSight = async (locator) => {
  const isSeen = (node) => {
    const box = node.getClientRects()[0];
    return box && node.contains(document.elementFromPoint(box.left + 4, box.top + box.height / 2));
  };
  await locator.page().waitForFunction(isSeen, await locator.elementHandle());
};

/** Of a signal, and of its baseline. */
const valuesAtCursor = (page, name) =>
  page
    .locator(`.signal:has(bdi:text-is('${name}')) .now, .signal:has(bdi:text-is('${name}')) + .was .now`)
    .allTextContents();

/** The least contrast, as WCAG defines it, of any text with what lies behind it. */
const leastContrast = (page) =>
  page.evaluate(() => {
    const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    // Painting blends the colours that are translucent.
    const light = (colours) => {
      for (const colour of colours) {
        canvas.fillStyle = colour;
        canvas.fillRect(0, 0, 1, 1);
      }
      const channels = [...canvas.getImageData(0, 0, 1, 1).data].map((value) => ((value / 255 + 0.055) / 1.055) ** 2.4);
      return 0.05 + 0.2126 * channels[0] + 0.7152 * channels[1] + 0.0722 * channels[2];
    };
    const behind = (node) => (node ? [...behind(node.parentElement), getComputedStyle(node).backgroundColor] : []);
    const ratios = [...document.querySelectorAll("main *")]
      .filter((node) => node.textContent)
      .map((node) => light([getComputedStyle(node).color]) / light(behind(node)));
    return Math.min(...ratios.map((ratio) => Math.max(ratio, 1 / ratio)));
  });

const leadsToTheBugOnTheFirstScreen = async (page) => {
  assert.ok((await leastContrast(page)) >= 4.5);
  const overview = page.getByRole("navigation");
  assert.match(await overview.textContent(), /needs_key fails at frame 6.*Likeliest cause: d\.sv:47 unlocked/s);
  await isInSight(overview.getByRole("link", { name: "needs_key" }));
  await isInSight(overview.locator("del", { hasText: "if (to_protected) unlocked <= 0;" }));
  assert.match(await page.locator("main").textContent(), /Coverage is not known while an assertion fails/);
  assert.equal(await page.locator(".undecided, .caught").count(), 0);
};

const goesToTheCauseAndBack = async (page) => {
  const cause = page.locator(".detail").getByRole("link", { name: "d.sv:47" });
  await cause.click();
  await isInSight(page.locator(".source .marked"));
  assert.match(await page.locator(".source .deleted + .marked").textContent(), /^47.*to_key \|\| refuse/);
  await page.goBack();
  await isInSight(cause);

  await page.locator("[aria-label=Findings]").getByRole("link", { name: "needs_key" }).click();
  await isInSight(page.locator("[aria-label=Properties] .marked", { hasText: "needs_key" }));
  await page.reload();
  assert.match(await page.locator(".marked").textContent(), /^needs_key/);
};

const worksByKeyboard = async (page) => {
  await page.keyboard.press("/");
  for (let presses = 0; !(await page.locator(".waveform:focus").count()); presses++) {
    assert.ok(presses < 30);
    await page.keyboard.press("Tab");
  }
  assert.deepEqual(await valuesAtCursor(page, "unlocked"), ["1", "0"]);
  await page.keyboard.press("Home");
  await page.keyboard.press("ArrowRight");
  assert.deepEqual(await valuesAtCursor(page, "unlocked"), ["0", "0"]);
  const isLeftToTheBrowser = (view) =>
    view.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft", altKey: true, cancelable: true }));
  assert.ok(await page.locator(".waveform").evaluate(isLeftToTheBrowser));
  assert.equal(await page.locator(".ruler .now").textContent(), "1");

  await page.locator("[aria-label=Properties]").getByRole("button", { name: "Name", exact: true }).press("Enter");
  assert.deepEqual((await namesIn(page)).slice(0, 2), ["answers_in_time", "bus_stable"]);
  await page.keyboard.press("/");
  await page.keyboard.type("holds pen");
  assert.deepEqual(await namesIn(page), ["bus_stable", "setup_first"]);
};

const findsASignal = async (page) => {
  const [search, count] = [page.getByRole("searchbox"), page.locator("output")];
  await search.fill("pwdata");
  assert.match(await count.textContent(), /^1 of \d+$/);
  await isInSight(page.locator(".signal.marked .name", { hasText: "pwdata" }));
  await search.press("Shift+Enter");
  assert.match(await count.textContent(), /^(\d+) of \1$/);
  await isInSight(page.locator(".source .marked", { hasText: "pwdata" }));
  await search.fill("no_such_signal");
  assert.equal(await count.textContent(), "no match");
};

const linksToTodaysLines = async (page) => {
  assert.match(await page.getByRole("navigation").textContent(), /^stale.*The design has changed/s);
  assert.equal(await page.locator(".good").count(), 0);
  await page.getByRole("navigation").getByRole("link", { name: "d.sv:81" }).click();
  assert.match(await page.locator(".source .marked").textContent(), /^81\s*needs_key:/);
  // That line has been edited since.
  assert.match(await page.locator(".detail").textContent(), /Then: d\.sv:37 \(as it was\)/);
};

const saysThatItCannotBeRead = async (page) => {
  assert.match(await page.getByRole("navigation").textContent(), /^cannot be read.*syntax error/s);
  await page.getByRole("navigation").getByRole("link").nth(1).click();
  assert.match(await page.locator(".source .marked").textContent(), /module bridge \+/);
};

const showsEachKindOfTrouble = async (page) => {
  assert.deepEqual(await page.locator(".state").allTextContents(), ["misdefined", "not all checked", "fine"]);
  assert.equal(await page.locator(".card:not(.is-good) .good").count(), 0);
  assert.match(await page.locator(".card").first().textContent(), /holds (for ever|to frame 19), but is weakened/);
  const text = await page.locator("main").innerText();
  assert.ok(text.includes("assert property (@(posedge clk) count == limits::LAST |-> ##1 count == 0)"), text);
  assert.doesNotMatch(text, /# #|: :/);
  assert.ok((await page.locator(".source .caught").count()) > 0);
};

const keepsItsPlaceInALongTrace = async (page) => {
  const waveform = page.locator(".waveform");
  await waveform.scrollIntoViewIfNeeded();
  await isInSight(waveform.locator(".event", { hasText: "1000" }));
  assert.deepEqual(await valuesAtCursor(page, "count"), ["'h3e8"]);
  assert.match(await page.locator(".keys").textContent(), /the frame in which it fails/);
  await waveform.press("Home");
  await waveform.press("Shift+ArrowRight");
  assert.deepEqual(await valuesAtCursor(page, "count"), ["'h00a"]);
  await isInSight(waveform.locator(".ruler .track").getByText("10", { exact: true }));
  await waveform.press("End");
  await isInSight(waveform.locator(".signal .name").first());
  await isInSight(waveform.locator(".signal .now").first());
};

const keepsNamesAsText = async (page) => {
  const names = await namesIn(page);
  assert.deepEqual([names.length, names[0]], [2000, "lane[512].<b>label</b>"]);
  assert.equal(await page.locator("h2").textContent(), "x</script><img src=x onerror=alert(1)>.sv");
  assert.match(await page.locator(".source").textContent(), /<\/script><script>document\.title/);
  assert.deepEqual(
    [await page.title(), await page.locator("img, main b:not(.state, .now)").count()],
    ["ctswatch report", 0],
  );
  await page.getByRole("searchbox").fill("lane[1999]");
  await isInSight(page.locator(".marked", { hasText: "lane[1999]" }));
};

const showsADifference = async (page) => {
  assert.match(await page.locator("section").textContent(), /done.*differs at frame 3.*busy.*same for ever/s);
  assert.match(
    await page.locator(".detail").textContent(),
    /Likeliest cause: new\.sv:5 done first differs from the old/,
  );
  assert.deepEqual((await valuesAtCursor(page, "done")).toSorted(), ["0", "1"]);
};

const main = async () => {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath });
  try {
    for (const screen of [DESK, PHONE]) {
      const uses = [leadsToTheBugOnTheFirstScreen, goesToTheCauseAndBack, worksByKeyboard, findsASignal];
      await withPage(browser, "broken", screen, ...uses);
      await withPage(browser, "troubles", screen, showsEachKindOfTrouble);
      await withPage(browser, "long", screen, keepsItsPlaceInALongTrace);
      await withPage(browser, "large", screen, keepsNamesAsText);
    }
    await withPage(browser, "stale", DESK, linksToTodaysLines);
    await withPage(browser, "unreadable", PHONE, saysThatItCannotBeRead);
    await withPage(browser, "compared", DESK, showsADifference);
  } finally {
    await browser.close();
  }
};

main();
