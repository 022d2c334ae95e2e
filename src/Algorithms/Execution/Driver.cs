namespace Flowrel.Execution;

/// <summary>Runs rounds of pieces: on this machine's threads, or on a cluster.</summary>
/// <remarks>
/// A method is a plain function that asks for one round after another and makes its result from their tallies. It learns of the
/// world, the clock included, through <see cref="RoundOutcome"/> alone. So a driver that has kept the outcomes can bring a method
/// back to where it was by running it again and handing them over.
/// </remarks>
internal abstract class Driver
{
    /// <summary>Whether it works on a round from <see cref="Begin"/> on, beside others. Only this folder's classes may ask.</summary>
    public virtual bool OverlapsRounds => false;

    /// <summary>Returns when the round's pieces and all their leftovers are done, or when something ends it early.</summary>
    /// <param name="receive">
    /// Takes the pieces' vectors, one call at a time, in a fixed order: a piece's own, then those of each of its leftovers in
    /// turn, then the next piece's. Null if the search makes none.
    /// </param>
    public abstract RoundOutcome Run(Round round, Action<VectorRows>? receive);

    /// <summary>Announces a round, which is later given to <see cref="Run"/> or <see cref="CutShort"/> as the same object.</summary>
    public virtual void Begin(Round round, bool takesVectors)
    {
    }

    /// <summary>Of some rounds that have begun, the one to run next. A driver that replays outcomes makes the same choice again.</summary>
    public virtual Round FirstToEnd(IReadOnlyList<Round> rounds) => rounds[0];

    /// <summary>Ends a round that has begun as if its time had run out now, and gives what it has.</summary>
    public virtual RoundOutcome CutShort(Round round, Action<VectorRows>? receive) => RoundOutcome.Skipped();
}

/// <summary>A search and its first pieces, which a driver runs together with all the leftovers that they make.</summary>
/// <param name="Stage">What it does, in a few words for people.</param>
/// <param name="Deadline">When it must end, in seconds from the start of the analysis.</param>
/// <param name="From">The share of the analysis that is done when it starts.</param>
/// <param name="To">The share that is done when it ends.</param>
internal sealed record Round(string Stage, Search Search, IReadOnlyList<Piece> Pieces, double? Deadline, double From, double To)
{
    /// <summary>Where the vectors go, if the receiver does nothing but add them there.</summary>
    public Listing? Listing { get; init; }

    /// <summary>Whether its vectors may fill the memory, so that no other part of the method goes on until its own has ended.</summary>
    public bool RunsAlone { get; init; }

    /// <summary>Where rounds overlap, the pieces of the one with the lowest turn go first.</summary>
    public double Turn { get; init; }

    /// <summary>Whether its pieces go only to workers that would stand idle, and give way to all others.</summary>
    public bool IsSpare { get; init; }

    /// <summary>The progress of the whole analysis when a share of this round is done.</summary>
    public AnalysisProgress Progress(double done, Tally tally)
    {
        var bounds = Search.BoundsSoFar(tally);
        return new(Stage, From + ((To - From) * Math.Clamp(done, 0, 1)), bounds?.Lower, bounds?.Upper);
    }
}

/// <summary>How a round ended, and what its pieces gave.</summary>
/// <param name="Tally">The sum over the pieces that finished.</param>
/// <param name="Limit">The message of the <see cref="LimitException"/> that a piece threw.</param>
internal sealed record RoundOutcome(RoundEnding Ending, Tally Tally, string? Limit = null)
{
    /// <summary>
    /// When it ended, on the clock that deadlines count on, if the driver says. Only <see cref="Session.Subanalysis"/> depends on it.
    /// </summary>
    public double? EndedAt { get; init; }

    /// <summary>Whether the round was given up unread, so that it has taken none of the time.</summary>
    public bool IsSkipped { get; private init; }

    public static RoundOutcome Skipped() => new(RoundEnding.OutOfTime, new Tally()) { IsSkipped = true };
}

/// <summary>Why a round ended.</summary>
internal enum RoundEnding
{
    /// <summary>Every piece was done.</summary>
    Finished,

    /// <summary>Its deadline passed.</summary>
    OutOfTime,

    /// <summary>A piece, or the receiver of the vectors, met a limit such as that on memory.</summary>
    OverLimit,

    /// <summary>The user stopped it.</summary>
    Cancelled,
}
