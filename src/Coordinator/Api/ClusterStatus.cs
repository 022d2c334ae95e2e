namespace Flowrel.Coordinator;

/// <summary>The cluster's members and their work.</summary>
/// <param name="Workers">How many members can take pieces.</param>
/// <param name="Threads">How many threads those workers have.</param>
internal sealed record ClusterStatus(
    IReadOnlyList<ClusterMember> Members, int Workers, int Threads, int PiecesWaiting, int PiecesRunning)
{
    /// <summary>Why the store cannot be used, if it cannot.</summary>
    public string? Trouble { get; init; }
}

/// <summary>A coordinator or a worker.</summary>
/// <param name="Pieces">How many pieces it has finished since it joined.</param>
/// <param name="Running">How many pieces it holds now.</param>
internal sealed record ClusterMember(string Address, IReadOnlyList<string> Roles, string Status, long Pieces, int Running)
{
    public int? Threads { get; init; }

    /// <summary>The bytes that its pieces may use.</summary>
    public long? Memory { get; init; }
}
