const assert = require("node:assert");
const { mkdirSync, mkdtempSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { delimiter, dirname, join } = require("node:path");
const { test } = require("node:test");
const { program } = require("../program");

const [scripts, name] = process.platform === "win32" ? ["Scripts", "clic.exe"] : ["bin", "clic"];
const root = mkdtempSync(join(tmpdir(), "clic-"));
const opened = join(root, "opened");
const [lying, own, installed] = [join(opened, name), join(opened, ".venv", scripts, name), join(root, "tools", name)];
for (const path of [lying, own, installed]) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, "");
}
process.chdir(opened);

test("a program that lies in the opened folder is never taken", () => {
  const searched = [".", "", "tools"].join(delimiter);
  for (const setting of ["", "clic", `./${name}`]) assert.strictEqual(program(setting, [], searched), undefined);
  assert.strictEqual(program("", [], [searched, dirname(installed)].join(delimiter)), installed);
  assert.strictEqual(program("clic", [opened], [searched, dirname(installed)].join(delimiter)), installed);
});

test("a trusted workspace's environment comes before the PATH, and the setting before both", () => {
  assert.strictEqual(program("", [opened], dirname(installed)), own);
  assert.strictEqual(program(installed, [opened], ""), installed);
});
