// Activates the packaged extension, with its real language client, on a stand-in for VS Code that accepts every call.
// Prints what the user would be told, and which features the server made the client register.
const Module = require("node:module");

const [main, program] = process.argv.slice(2);
const told = [];
const registered = new Set();

function anything(known = {}) {
  return new Proxy(function () {}, {
    get(target, key) {
      if (Object.hasOwn(known, key)) return known[key];
      if (key === "prototype") return target.prototype;
      if (key === Symbol.iterator) return () => [].values();
      if (key === Symbol.toPrimitive) return () => "";
      if (/^register.*Provider$/.test(String(key))) registered.add(key);
      return key === "then" || key === "toJSON" ? undefined : anything();
    },
    apply: () => anything(),
    construct: () => anything(),
  });
}

const settings = { path: program, timeLimit: 60 };
const vscode = anything({
  version: "1.82.0",
  env: { appName: "test", language: "en" },
  workspace: anything({
    workspaceFolders: undefined,
    getConfiguration: () => ({ get: (key, otherwise) => settings[key] ?? otherwise }),
  }),
  window: anything({ showErrorMessage: async (message) => void told.push(message) }),
});
const load = Module._load;
Module._load = (name, ...rest) => (name === "vscode" ? vscode : load(name, ...rest));

process.on("unhandledRejection", () => {}); // VS Code only logs these.
const extension = require(main);
extension.activate({ subscriptions: [] }).then(async () => {
  await extension.deactivate().catch(() => {});
  console.log(JSON.stringify({ told, registered: [...registered] }));
  process.exit();
});
