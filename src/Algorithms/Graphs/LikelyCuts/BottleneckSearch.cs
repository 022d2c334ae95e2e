using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>One piece that ranks the minimal cuts of a problem by their probability of being too small.</summary>
/// <remarks>The cuts' components come back as rows, each of one integer in two cells. The tally has the rest of each cut.</remarks>
internal abstract record BottleneckSearch : Search
{
    /// <summary>The names in a tally, all but the first with the cut as their index.</summary>
    private const string Complete = "complete", Size = "size", Probability = "probability", HasLimit = "limit", Exact = "exact";

    [WireName("problem")]
    public required Problem Problem { get; init; }

    /// <summary>How many of the likeliest cuts are wanted.</summary>
    [WireName("count")]
    public required int Count { get; init; }

    /// <summary>The <see cref="WorkSteps"/> after which it returns what it has. Commodities with different terminals share them.</summary>
    [WireName("maxSteps")]
    public required double MaxSteps { get; init; }

    /// <summary>Runs the search as a round, and adds its cuts to a ranking. Returns whether it has proven that none is missing.</summary>
    /// <exception cref="OperationCanceledException">The user has cancelled.</exception>
    public bool AddTo(CutRanking ranking, Session session)
    {
        List<int> components = [];
        RoundOutcome outcome = session.TryRun(
            "finding the bottlenecks", this, receive: rows => components.AddRange(IntegerRows.Read(rows)));
        if (outcome.Ending == RoundEnding.Cancelled)
            throw new OperationCanceledException(session.Cancellation);
        for (int cut = 0, first = 0; Sum(Probability, cut) > 0; cut++)
        {
            int size = (int)Sum(Size, cut);
            ranking.Add(new([.. components.Slice(first, size)], Sum(HasLimit, cut) > 0, Sum(Probability, cut), Sum(Exact, cut) > 0));
            first += size;
        }
        return Sum(Complete, 0) > 0;

        double Sum(string name, int index) => outcome.Tally[name, index].ToDouble();
    }

    public sealed override PieceOutcome Run(Piece piece, PieceContext context)
    {
        Problem.RequireIndependentLinks();
        var ranking = new CutRanking(Count);
        bool isComplete = true;
        CommodityFlow[][] groups = TerminalCuts.Groups(Problem);
        foreach (CommodityFlow[] group in groups)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            var cuts = TerminalCuts.Of(Problem, group, ranking);
            isComplete &= Rank(cuts, MaxSteps / groups.Length, context);
            isComplete &= !cuts.HasRounded;
        }

        Tally tally = new Tally().Add(Complete, isComplete ? 1 : 0);
        var rows = new VectorRows(sizeof(int) / sizeof(ushort));
        foreach ((int i, Bottleneck cut) in ranking.Cuts.Index())
        {
            MemoryMarshal.Cast<int, ushort>(cut.Components).CopyTo(rows.Append(cut.Components.Length));
            tally.Add(Size, cut.Components.Length, i).Add(Probability, cut.Probability, i);
            tally.Add(HasLimit, cut.HasLimit ? 1 : 0, i).Add(Exact, cut.Exact ? 1 : 0, i);
        }
        return new(tally, rows);
    }

    /// <summary>Ranks cuts between one pair of terminals. Returns whether it has left none that is above the ranking's threshold.</summary>
    protected abstract bool Rank(TerminalCuts cuts, double maxSteps, PieceContext context);
}
