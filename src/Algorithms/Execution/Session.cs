using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>One analysis as its method sees it: a way to run rounds, and the limits that they run under.</summary>
/// <param name="Memory">The most bytes that the method may hold between rounds.</param>
/// <param name="Deadline">Seconds from the start of the analysis.</param>
internal sealed record Session(Driver Driver, long Memory, double? Deadline, CancellationToken Cancellation)
{
    /// <summary>Where d-MPs and d-MCs go when they are streamed.</summary>
    public Action<VectorBlock>? Output { get; init; }

    /// <summary>The method's counts of its own work so far. Every part of a session shares them.</summary>
    public SortedDictionary<string, long> Counts { get; } = new(StringComparer.Ordinal);

    /// <summary>What a user whose time ran out can do, besides allowing more.</summary>
    public string TimeoutAdvice { get; init; } = "try `flowrel bounds` or `flowrel estimate`";

    private double From { get; init; }

    private double To { get; init; } = 1;

    /// <summary>The session for a stretch of this one's progress, given in shares of it.</summary>
    public Session Part(double from, double to) => this with { From = From + ((To - From) * from), To = From + ((To - From) * to) };

    /// <summary>The session for one of several equal stretches.</summary>
    public Session Step(int index, int count) => Part((double)index / count, (index + 1.0) / count);

    public void Count(string name, long amount) => Counts[name] = Counts.GetValueOrDefault(name) + amount;

    /// <summary>Runs a round for a method that is of no use unfinished.</summary>
    public Tally Run(string stage, Search search, IReadOnlyList<Piece> pieces, Action<VectorRows>? receive = null) =>
        Finished(stage, TryRun(stage, search, pieces, receive));

    /// <summary>Runs a search that is one piece.</summary>
    public Tally Run(string stage, Search search, Action<VectorRows>? receive = null) => Run(stage, search, [new Piece([], 1)], receive);

    /// <summary>Runs a round whose vectors go straight into a listing.</summary>
    public Tally List(string stage, Search search, IReadOnlyList<Piece> pieces, Listing listing) =>
        Finished(stage, TryRun(new Round(stage, search, pieces, Deadline, From, To) { Listing = listing }, listing.Add));

    /// <summary>Runs a round for a method that can use whatever was finished when it ended.</summary>
    public RoundOutcome TryRun(string stage, Search search, IReadOnlyList<Piece> pieces, Action<VectorRows>? receive = null) =>
        TryRun(new Round(stage, search, pieces, Deadline, From, To), receive);

    private RoundOutcome TryRun(Round round, Action<VectorRows>? receive)
    {
        RoundOutcome outcome = Driver.Run(round, receive);
        foreach ((string name, long amount) in outcome.Tally.Counts)
            Count(name, amount);
        return outcome;
    }

    private Tally Finished(string stage, RoundOutcome outcome) => outcome.Ending switch
    {
        RoundEnding.Finished => outcome.Tally,
        RoundEnding.Cancelled => throw new OperationCanceledException(Cancellation),
        RoundEnding.OverLimit => throw new LimitException(outcome.Limit!),
        _ => throw new LimitException(Invariant($"{stage} did not finish in {Deadline:0.###} s. Allow more --time, or {TimeoutAdvice}.")),
    };
}
