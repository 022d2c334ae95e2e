namespace Flowrel.Execution;

/// <summary>
/// The part of a method that can be divided: everything that is needed to run any of its pieces, on any thread or machine.
/// </summary>
/// <remarks>
/// A search travels to workers as its public properties, each under a <see cref="WireNameAttribute"/>, so those are plain data. What
/// it derives from them lives in private fields, made on first use. <see cref="Run"/> is called from several threads at once. Its
/// outcome depends on the search, the piece and the step budget alone: never on the clock or the number of threads.
/// </remarks>
internal abstract record Search
{
    /// <summary>
    /// Raise this whenever a piece, a tally or the order of rounds changes its meaning in any method. A stored job of another
    /// version starts again, and a worker of another version gets no pieces. A test pins the rounds of each version.
    /// </summary>
    public const int Version = 5;

    /// <summary>Whether one piece uses all of a machine's threads and memory, so that it runs alone there.</summary>
    internal virtual bool UsesAllThreads => false;

    public abstract PieceOutcome Run(Piece piece, PieceContext context);

    /// <summary>What the pieces that have finished prove about the reliability, for a search that decides as it goes.</summary>
    public virtual (double Lower, double Upper)? BoundsSoFar(Tally tally) => null;
}

/// <summary>A small value that names part of a search.</summary>
/// <param name="Data">Means something only to the search that made it.</param>
/// <param name="Share">
/// Its part of the round, for progress: a round's first pieces sum to 1, and a piece's leftovers to no more than its own share.
/// It is also the priority: where order is free, larger shares run first.
/// </param>
internal sealed record Piece(byte[] Data, double Share);

/// <summary>What running a piece gave. The leftovers are the part of it that the step budget did not reach.</summary>
internal sealed record PieceOutcome(Tally Tally, VectorRows? Vectors = null, IReadOnlyList<Piece>? Leftovers = null);

/// <summary>What a piece may use while it runs.</summary>
/// <param name="Threads">1, unless the search uses all threads.</param>
/// <param name="Memory">The most bytes to hold; past them, throw <see cref="LimitException"/>.</param>
/// <param name="Cancellation">Look at it at least every tenth of a second, and throw.</param>
internal sealed record PieceContext(int Threads, long Memory, CancellationToken Cancellation)
{
    /// <summary>Scales every step budget. Tests shrink it so that small networks make leftovers.</summary>
    public double Budget { get; init; } = 1;

    /// <summary>Takes the share of a long piece that is done, from 0 to 1.</summary>
    public Action<double>? Report { get; init; }

    /// <summary>The step budget of a piece.</summary>
    /// <param name="usual">The steps that the search takes in about a tenth of a second.</param>
    public long Steps(long usual) => Math.Max(1, (long)(usual * Budget));
}
