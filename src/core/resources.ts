/** Holds native memory until it is disposed, or else until it is garbage collected. */
export interface Resource {
  dispose(): void;
}

export type Own = <R extends Resource>(resource: R) => R;

/** Runs `action`, and disposes of all that it has passed to `own`, however it ends. */
export async function withResources<T>(action: (own: Own) => Promise<T>): Promise<T> {
  const owned: Resource[] = [];
  try {
    return await action((resource) => {
      owned.push(resource);
      return resource;
    });
  } finally {
    for (const resource of owned.reverse()) resource.dispose();
  }
}
