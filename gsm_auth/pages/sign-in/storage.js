// Web storage, which a browser may deny or have full. The page works without it.

function lenient(area) {
  const attempt = (use) => {
    try {
      return use(window[area]);
    } catch {
      return null;
    }
  };
  return {
    get: (key) => attempt((storage) => storage.getItem(`gsm-sign-in.${key}`)),
    set: (key, value) => attempt((storage) => storage.setItem(`gsm-sign-in.${key}`, value)),
  };
}

export const inBrowser = lenient("localStorage");
export const inTab = lenient("sessionStorage");
