const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

function shown(value: unknown): string {
  const text = JSON.stringify(value) ?? 'not set';
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}

/** In words, each place where two JSON values differ, such as "model.cutoff was 5 and is 6". */
export function differences(before: unknown, now: unknown, place = ''): string[] {
  if (isObject(before) && isObject(now) && !Array.isArray(now)) {
    const keys = new Set([...Object.keys(before), ...Object.keys(now)]);
    return [...keys].flatMap((key) => differences(before[key], now[key], place ? `${place}.${key}` : key));
  }
  if (JSON.stringify(before) === JSON.stringify(now)) return [];
  return [
    place.includes('checksum')
      ? `the ${place.replace('.', ' of ')} has changed`
      : `${place} was ${shown(before)} and is ${shown(now)}`,
  ];
}
