using System.Runtime.InteropServices;
using Flowrel.Numerics;
using Flowrel.Problems;
using static System.FormattableString;

namespace Flowrel.Execution;

/// <summary>Takes a method for independent links through the ways in which a problem's events can turn out.</summary>
/// <remarks>
/// Given every outcome, the links are independent, so R and Q are the sums of the cases' own, each times its probability. The first piece
/// holds nothing, and leaves ranges of cases. What the method leaves of a case becomes a piece too, so even one large case is spread.
/// </remarks>
internal abstract record ConditionedSearch([property: WireName("problem")] Problem Problem) : Search
{
    /// <summary>The name in a tally of the probability of the cases that are below the <see cref="Floor"/>.</summary>
    public const string UnlistedSum = "unlisted";

    /// <summary>The names in a tally of the number of cases that were listed, and of those that have an answer at each level.</summary>
    private const string ListedSum = "listed", AnsweredSum = "answered";

    /// <summary>Each machine lists the cases without a look at the cancellation, and so many take a few tenths of a second.</summary>
    private const int MaxListed = 500_000;

    /// <summary>About what a case takes in the list.</summary>
    private const int BytesPerCase = 120;

    /// <summary>Up to so many cases are a piece each. More must be small, and go in batches that grow to this size.</summary>
    private const int BatchSize = 64;

    /// <summary>A range is two numbers. A part of a case has its number and a mark instead, and then the method's own data.</summary>
    private const int HeaderBytes = 2 * sizeof(long), PartMark = -1;

    private CaseList? cases;
    private object? casesLock;

    /// <summary>Cases that are no likelier than this are left out.</summary>
    protected virtual double Floor => 0;

    /// <summary>The first piece of the method's own search.</summary>
    protected virtual Piece WholeCase => new([], 1);

    /// <summary>Whether every case has answered at a level of a tally, for a method whose answers are <see cref="Weighted"/>.</summary>
    public static bool IsComplete(Tally tally, int level) =>
        tally[ListedSum].ToDouble() is > 0 and { } listed && tally[AnsweredSum, level].ToDouble() == listed;

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        CaseList list = LazyInitializer.EnsureInitialized(ref cases, ref casesLock, () => List(context.Memory));
        int count = list.Cases.Listed.Length, batch = Math.Clamp(count / BatchSize, 1, BatchSize);
        if (piece.Data.Length == 0)
            return new(new Tally().Add(ListedSum, count).Add(UnlistedSum, list.Cases.Unlisted), Leftovers: RangePieces.Over(count, batch));
        if (BitConverter.ToInt64(piece.Data, sizeof(long)) != PartMark)
            return RangePieces.Run(piece, context, batch, (from, to) => RunCases(list, from, to, WholeCase, piece.Share, context));
        long number = BitConverter.ToInt64(piece.Data);
        return RunCases(list, number, number + 1, new Piece(piece.Data[HeaderBytes..], 1), piece.Share, context);
    }

    /// <summary>The outcome of a piece that tallies whole chances, with each of them times the probability of its case.</summary>
    protected static PieceOutcome Weighted(PieceOutcome outcome, double probability)
    {
        var tally = new Tally();
        foreach ((string name, int index) in outcome.Tally.Keys)
        {
            ExactSum sum = outcome.Tally[name, index];
            bool isChance = name is ChanceTallies.Works or ChanceTallies.Fails;
            tally.Add(name, isChance ? Underflow.Product(probability, sum.ToDouble()) : sum, index);
            if (name == ChanceTallies.Works)
                tally.Add(AnsweredSum, 1, index);
        }
        foreach ((string name, long amount) in outcome.Tally.Counts)
            tally.Count(name, amount);
        return outcome with { Tally = tally };
    }

    /// <summary>Runs a piece of the method in one case. What it tallies must include the probability of the case.</summary>
    /// <param name="given">The problem in that case, which has independent links.</param>
    protected abstract PieceOutcome RunCase(Problem given, double probability, Piece piece, PieceContext context);

    private CaseList List(long memory)
    {
        var conditioning = EventConditioning.OnAll(Problem);
        EventCases listed = conditioning.Cases(Floor, MaxListed) ?? throw new LimitException(
            Invariant($"the events have more than {MaxListed:N0} likely ways to turn out. Try another --method, or `flowrel estimate`."));
        if ((long)listed.Listed.Length * BytesPerCase > memory)
            throw MemoryLimit.Exceeded("the list of the events' cases", memory);
        return new(conditioning, listed);
    }

    /// <param name="start">The piece of the method to run in each case.</param>
    /// <param name="share">That of all these cases together.</param>
    private PieceOutcome RunCases(CaseList list, long from, long to, Piece start, double share, PieceContext context)
    {
        var tally = new Tally();
        List<Piece> leftovers = [];
        for (long number = from; number < to; number++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            EventCase each = list.Cases.Listed[number];
            long done = number - from;
            Action<double>? report = context.Report is { } whole ? part => whole((done + part) / (to - from)) : null;
            Problem given = list.Conditioning.Given(each.Outcomes);
            PieceOutcome outcome = RunCase(given, each.Probability, start, context with { Report = report });
            tally.Add(outcome.Tally);
            IReadOnlyList<Piece> parts = outcome.Leftovers ?? [];
            double ofParts = parts.Sum(part => part.Share);
            foreach (Piece part in parts)
            {
                byte[] data = [.. MemoryMarshal.AsBytes<long>([number, PartMark]), .. part.Data];
                leftovers.Add(new(data, ofParts > 0 ? share / (to - from) * part.Share / ofParts : 0));
            }
        }
        return new(tally, Leftovers: leftovers);
    }

    private sealed record CaseList(EventConditioning Conditioning, EventCases Cases);
}
