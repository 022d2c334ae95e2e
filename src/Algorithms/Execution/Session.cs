using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>One analysis as its method sees it: a way to run rounds, and the limits that they run under.</summary>
/// <remarks>
/// A method narrows its limits with <c>with</c>, and divides the progress with <see cref="Part"/>. All sessions that are derived from
/// one another run their rounds one after another, on the same driver.
/// </remarks>
/// <param name="Memory">The most bytes that the method may hold between rounds.</param>
/// <param name="Deadline">
/// Seconds from the start of the analysis. A <see cref="Subanalysis"/> counts from its own start, so this is also the length of the
/// time that it may divide.
/// </param>
internal sealed record Session(Driver Driver, long Memory, double? Deadline, CancellationToken Cancellation)
{
    private readonly TimeUsed used = new();

    /// <summary>Where d-MPs and d-MCs go when they are streamed.</summary>
    public Action<VectorBlock>? Output { get; init; }

    /// <summary>The method's counts of its own work so far. Every part of a session shares them.</summary>
    public SortedDictionary<string, long> Counts { get; private init; } = new(StringComparer.Ordinal);

    /// <summary>What a user whose time ran out can do, besides allowing more.</summary>
    public string TimeoutAdvice { get; init; } = "try `flowrel bounds` or `flowrel estimate`";

    /// <summary>The <see cref="Deadline"/> for a message: to the millisecond, or to three digits if it is under a second.</summary>
    public string TimeAllowed => Deadline < 1 ? Invariant($"{Deadline:G3} s").Replace('E', 'e') : Invariant($"{Deadline:0.###} s");

    /// <summary>The share of the whole progress that is done when this session starts.</summary>
    private double ProgressFrom { get; init; }

    /// <summary>The share that is done when it ends.</summary>
    private double ProgressTo { get; init; } = 1;

    /// <summary>The second on the driver's clock from which <see cref="Deadline"/> counts.</summary>
    private double Start { get; init; }

    /// <summary>The second on the driver's clock by which the enclosing analysis must end, if there is one with a deadline.</summary>
    private double? EnclosingEnd { get; init; }

    /// <summary>The second on the driver's clock by which this session's rounds must end.</summary>
    private double? End => Deadline is null || Start + Deadline > EnclosingEnd ? EnclosingEnd : Start + Deadline;

    /// <summary>The session for a range of this one's progress, given in shares of it.</summary>
    public Session Part(double from, double to) => this with { ProgressFrom = ProgressAt(from), ProgressTo = ProgressAt(to) };

    /// <summary>The session for one of several equal parts of the progress.</summary>
    public Session Step(int index, int count) => Part((double)index / count, (index + 1.0) / count);

    /// <summary>
    /// The session for an analysis within this one. Its time starts where the rounds so far have ended, and it ends by this session's
    /// deadline at the latest.
    /// </summary>
    /// <remarks>
    /// Where the driver does not say when a round ended, the round is taken to have lasted until its deadline. Subanalyses then get
    /// consecutive windows of time, and what one leaves unused falls to the next. The start only shifts the deadlines that the driver
    /// is given. No method can see it, so a method that is run again on the same outcomes asks for the same rounds.
    /// </remarks>
    /// <param name="seconds">The time that it may take, or null for no limit of its own.</param>
    public Session Subanalysis(double? seconds) => this with { Deadline = seconds, Start = used.Seconds, EnclosingEnd = End };

    /// <summary>The session for a forecast or a trial, which adds nothing to the method's counts, output or progress.</summary>
    public Session ForTrial() => Part(0, 0) with { Counts = new(StringComparer.Ordinal), Output = null };

    /// <summary>Adds to one of the <see cref="Counts"/>.</summary>
    public void Count(string name, long amount) => Counts[name] = Counts.GetValueOrDefault(name) + amount;

    /// <summary>Runs a round for a method that is of no use unfinished.</summary>
    /// <exception cref="LimitException">The round ran out of time or memory.</exception>
    public Tally Run(string stage, Search search, IReadOnlyList<Piece> pieces, Action<VectorRows>? receive = null) =>
        RequireFinished(stage, TryRun(stage, search, pieces, receive));

    /// <summary>Runs a search that is one piece.</summary>
    public Tally Run(string stage, Search search, Action<VectorRows>? receive = null) =>
        RequireFinished(stage, TryRun(stage, search, receive: receive));

    /// <summary>Runs a round whose vectors go straight into a listing.</summary>
    public Tally List(string stage, Search search, IReadOnlyList<Piece> pieces, Listing listing)
    {
        var round = new Round(stage, search, pieces, End, ProgressFrom, ProgressTo) { Listing = listing };
        return RequireFinished(stage, TryRun(round, listing.Add));
    }

    /// <summary>Runs a round for a method that can use whatever was finished when it ended.</summary>
    /// <param name="pieces">Null for a search that is one piece.</param>
    public RoundOutcome TryRun(string stage, Search search, IReadOnlyList<Piece>? pieces = null, Action<VectorRows>? receive = null) =>
        TryRun(new Round(stage, search, pieces ?? [new Piece([], 1)], End, ProgressFrom, ProgressTo), receive);

    private double ProgressAt(double share) => ProgressFrom + ((ProgressTo - ProgressFrom) * share);

    private RoundOutcome TryRun(Round round, Action<VectorRows>? receive)
    {
        RoundOutcome outcome = Driver.Run(round, receive);
        used.Seconds = outcome.EndedAt ?? Math.Max(used.Seconds, round.Deadline ?? 0);
        foreach ((string name, long amount) in outcome.Tally.Counts)
            Count(name, amount);
        return outcome;
    }

    private Tally RequireFinished(string stage, RoundOutcome outcome) => outcome.Ending switch
    {
        RoundEnding.Finished => outcome.Tally,
        RoundEnding.Cancelled => throw new OperationCanceledException(Cancellation),
        RoundEnding.OverLimit => throw new LimitException(outcome.Limit!),
        _ => throw new LimitException($"{stage} did not finish in {TimeAllowed}. Allow more --time, or {TimeoutAdvice}."),
    };

    /// <summary>The second on the driver's clock at which the last round ended. It is an object, so derived sessions share it.</summary>
    private sealed class TimeUsed
    {
        public double Seconds { get; set; }
    }
}
