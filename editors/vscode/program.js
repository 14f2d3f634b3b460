// Which program to start. The answer is always a whole path: given a bare name, Windows looks in the current folder
// first, and would start a clic.exe that merely lies in the folder which was opened.

const { statSync } = require("node:fs");
const { delimiter, extname, isAbsolute, join, resolve } = require("node:path");

const isWindows = process.platform === "win32";
const isFile = (path) => statSync(path, { throwIfNoEntry: false })?.isFile();

function onPath(name, searched) {
  const file = isWindows && !extname(name) ? `${name}.exe` : name;
  const folders = searched.split(delimiter).map((each) => each.replace(/^"(.*)"$/, "$1"));
  return folders.filter(isAbsolute).map((each) => join(each, file)).find(isFile);
}

/** `setting` is the user's choice, if any, and `trusted` the folders of a workspace that the user trusts. */
exports.program = (setting, trusted, searched) => {
  if (isAbsolute(setting)) return setting;
  if (/[\\/]/.test(setting)) return trusted.map((each) => resolve(each, setting)).find(isFile);
  if (setting) return onPath(setting, searched);
  const within = isWindows ? ["Scripts", "clic.exe"] : ["bin", "clic"];
  return trusted.map((each) => join(each, ".venv", ...within)).find(isFile) ?? onPath("clic", searched);
};
