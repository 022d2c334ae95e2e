namespace Flowrel.Coordinator;

/// <summary>The store is away, full or damaged. The message names the store and the cause.</summary>
internal sealed class StoreException(string message) : Exception(message);
