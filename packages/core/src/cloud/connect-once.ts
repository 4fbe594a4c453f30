/** Connects on first use and shares the result. A failure is forgotten, so that the next call tries again. */
export function connectOnce<T>(connect: () => Promise<T>): () => Promise<T> {
  let pending: Promise<T> | undefined;
  return () => {
    pending ??= connect().catch((error) => {
      pending = undefined;
      throw error;
    });
    return pending;
  };
}
