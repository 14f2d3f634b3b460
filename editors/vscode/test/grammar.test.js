const assert = require("node:assert");
const { readFileSync, readdirSync } = require("node:fs");
const { join } = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const { Registry } = require("vscode-textmate");

const loaded = new Registry({
  onigLib: oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/clic.tmLanguage.json"),
}).loadGrammar("source.clic");

const tokens = async (line) =>
  (await loaded).tokenizeLine(line, null).tokens.map((each) => [line.slice(each.startIndex, each.endIndex).trim(), each.scopes[1]?.replace(/\.clic$/, "")]).filter(([text]) => text);

test("each kind of token has its scope", async () => {
  const line = 'let Größe = run |> select(ordinal(50..60) ≤ 2 and @"Peak # 1" != pair.scale, mode: "C:\\") # 5 min';
  const scoped = (await tokens(line)).filter(([, scope]) => scope);
  assert.deepEqual(scoped.map(([text, scope]) => `${text} ${scope}`), [
    "let keyword.control", "Größe entity.name.function", "= keyword.operator", "run variable.other", "|> keyword.operator",
    "select support.function.verb", "ordinal support.function.builtin", "50 constant.numeric", ".. keyword.operator", "60 constant.numeric",
    "≤ keyword.operator", "2 constant.numeric", "and keyword.operator.word", '@"Peak # 1" variable.other.property', "!= keyword.operator",
    "pair variable.other", "scale variable.other.member", "mode variable.parameter", '"C:\\" string.quoted.double', "# 5 min comment.line.number-sign",
  ]);
});

test("in the examples and the libraries, only punctuation has no scope", async () => {
  const folders = ["examples", "clic/libraries", "clic/cli"].map((name) => join(__dirname, "../../..", name));
  const files = folders.flatMap((folder) => readdirSync(folder).filter((name) => name.endsWith(".clic")).map((name) => join(folder, name)));
  assert.ok(files.length >= 6);
  for (const line of files.flatMap((file) => readFileSync(file, "utf8").split("\n"))) {
    assert.deepEqual((await tokens(line)).filter(([text, scope]) => !scope && !/^[\s()[\]{},:.]+$/.test(text)), [], line);
  }
});
