// The page's query: `company`, `lang` and `next`.

// nginx cannot percent-encode, so it sends next=/path?a=1&b=2. From an unencoded "?" onwards
// the query is that address's, and in an unencoded path "+" is no space.
const [, ownQuery, verbatimNext] = location.search.match(/^(.*?)(?:[?&]next=(\/[^&?]*\?.*))?$/);
const query = new URLSearchParams(
  ownQuery.replace(/[?&]next=\/[^&]*/, (path) => path.replaceAll("+", "%2B")),
);

export const parameters = {
  company: query.get("company"),
  lang: query.get("lang"),
  next: verbatimNext ?? query.get("next"),
};
