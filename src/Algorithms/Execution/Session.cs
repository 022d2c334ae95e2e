using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>One analysis as its method sees it: a way to run rounds, and the limits that they run under.</summary>
/// <remarks>
/// A method narrows its limits with <c>with</c>, and divides the progress with <see cref="Part"/>. All sessions that are derived from
/// one another run their rounds one after another, unless <see cref="SideBySide"/> or a <see cref="Coroutine"/> overlaps them.
/// </remarks>
/// <param name="Memory">The most bytes that the method may hold between rounds.</param>
/// <param name="Deadline">
/// Seconds from the start of the analysis. A <see cref="Subanalysis"/> counts from its own start, so this is also the length of the
/// time that it may divide.
/// </param>
internal sealed record Session(Driver Driver, long Memory, double? Deadline, CancellationToken Cancellation)
{
    /// <summary>Where d-MPs and d-MCs go when they are streamed.</summary>
    public Action<VectorBlock>? Output { get; init; }

    /// <summary>The method's counts of its own work so far. Every part of a session shares them.</summary>
    public SortedDictionary<string, long> Counts { get; private init; } = new(StringComparer.Ordinal);

    /// <summary>What a user whose time ran out can do, besides allowing more.</summary>
    public string TimeoutAdvice { get; init; } = "try `flowrel bounds` or `flowrel estimate`";

    /// <summary>The <see cref="Deadline"/> for a message: to the millisecond, or to three digits if it is under a second.</summary>
    public string TimeAllowed => Deadline < 1 ? Invariant($"{Deadline:G3} s").Replace('E', 'e') : Invariant($"{Deadline:0.###} s");

    /// <inheritdoc cref="Round.Turn"/>
    public double Turn { get; init; }

    private TimeUsed Used { get; init; } = new();

    /// <inheritdoc cref="Round.IsSpare"/>
    private bool IsSpare { get; init; }

    /// <summary>How many parts that run beside this one may have a worker before it does.</summary>
    private int PartsAhead { get; init; }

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
    public Session Subanalysis(double? seconds) =>
        this with { Deadline = seconds, Start = Used.Seconds + (PartsAhead * seconds ?? 0), EnclosingEnd = End, PartsAhead = 0 };

    /// <summary>
    /// The session for a part that runs beside so many earlier ones. They may all share one worker, so a <see cref="Subanalysis"/> of
    /// this part ends only when each of them could have had one too.
    /// </summary>
    public Session Behind(int parts) => this with { Turn = parts, PartsAhead = parts };

    /// <summary>The session for work that only idle workers do. It has no deadline, and takes none of the method's time.</summary>
    public Session ForIdleWorkers() => ForTrial() with { IsSpare = true, Deadline = null, EnclosingEnd = null, Used = new() };

    /// <summary>The session for a forecast or a trial, which adds nothing to the method's counts, output or progress.</summary>
    public Session ForTrial() => Part(0, 0) with { Counts = new(StringComparer.Ordinal), Output = null };

    /// <summary>Adds to one of the <see cref="Counts"/>.</summary>
    public void Count(string name, long amount) => Counts[name] = Counts.GetValueOrDefault(name) + amount;

    /// <summary>Runs a round for a method that is of no use unfinished.</summary>
    /// <exception cref="LimitException">The round ran out of time or memory.</exception>
    public Tally Run(string stage, Search search, IReadOnlyList<Piece> pieces, Action<VectorRows>? receive = null) =>
        RequireFinished(stage, TryRun(NewRound(stage, search, pieces, runsAlone: receive is not null), receive));

    /// <summary>Runs a search that is one piece.</summary>
    public Tally Run(string stage, Search search, Action<VectorRows>? receive = null) => Run(stage, search, [new Piece([], 1)], receive);

    /// <summary>Runs a round whose vectors go straight into a listing.</summary>
    public Tally List(string stage, Search search, IReadOnlyList<Piece> pieces, Listing listing)
    {
        Round round = NewRound(stage, search, pieces, runsAlone: true) with { Listing = listing };
        return RequireFinished(stage, TryRun(round, listing.Add));
    }

    /// <summary>Runs a round for a method that can use whatever was finished when it ended.</summary>
    /// <param name="pieces">Null for a search that is one piece.</param>
    public RoundOutcome TryRun(string stage, Search search, IReadOnlyList<Piece>? pieces = null, Action<VectorRows>? receive = null) =>
        TryRun(NewRound(stage, search, pieces ?? [new Piece([], 1)], runsAlone: false), receive);

    /// <summary>The share of the whole progress that is done when a share of this session's is.</summary>
    public double ProgressAt(double share) => ProgressFrom + ((ProgressTo - ProgressFrom) * share);

    private Round NewRound(string stage, Search search, IReadOnlyList<Piece> pieces, bool runsAlone) =>
        new(stage, search, pieces, End, ProgressFrom, ProgressTo) { RunsAlone = runsAlone, Turn = Turn, IsSpare = IsSpare };

    private RoundOutcome TryRun(Round round, Action<VectorRows>? receive)
    {
        RoundOutcome outcome = Driver.Run(round, receive);
        if (!outcome.IsSkipped)
            Used.Seconds = outcome.EndedAt ?? Math.Max(Used.Seconds, round.Deadline ?? 0);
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
