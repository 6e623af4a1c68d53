const SERVICES = {
  date: Intl.DateTimeFormat,
  number: Intl.NumberFormat,
  plural: Intl.PluralRules,
  relative: Intl.RelativeTimeFormat,
  list: Intl.ListFormat,
  sort: Intl.Collator,
};

/** Makes one of `Intl`'s objects, and calls one of its methods. */
export function runIntl({ service, locale, options, method = "format", values }) {
  try {
    const instance = new SERVICES[service](locale, options);
    return service === "sort" ? values.toSorted(instance.compare) : instance[method](...values);
  } catch (error) {
    return `${error}`;
  }
}
