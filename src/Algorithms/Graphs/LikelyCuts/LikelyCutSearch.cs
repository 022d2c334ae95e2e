using System.Runtime.InteropServices;
using Flowrel.Execution;
using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Lists the cuts that are likeliest to fail, by Chernoff's bound, the likeliest first. It is one piece.</summary>
/// <remarks>
/// Every cut but the likeliest lacks a first one of its links, which divides them into families that are searched in the same way
/// (Lawler, 1972). The cuts come back as rows: a link's position in two cells, and −1 after each cut.
/// </remarks>
[WireName("likely-cuts")]
internal sealed record LikelyCutSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("mostCuts")] int MostCuts,
    [property: WireName("mostSteps")] double MostSteps) : Search
{
    /// <summary>The name in a tally of a mark that no cut which could matter was left out.</summary>
    public const string Complete = "complete";

    /// <summary>A family whose bound is this far below the best cut's, in its logarithm, cannot matter.</summary>
    private const double Negligible = 25;

    private const int MostLinks = 200_000;

    public static List<int[]> Read(VectorRows rows)
    {
        List<int[]> cuts = [];
        for (ReadOnlySpan<int> rest = MemoryMarshal.Cast<ushort, int>(rows.Cells); rest.Length > 0;
            rest = rest[(cuts[^1].Length + 1)..])
            cuts.Add([.. rest[..rest.IndexOf(-1)]]);
        return cuts;
    }

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var finder = new CutFinder(Problem, context.Cancellation);
        var rows = new VectorRows(2);
        CutFamily all = finder.All;
        var seen = new HashSet<string>();
        double best = double.NegativeInfinity;
        bool Affordable() => seen.Count < MostCuts && rows.Count < MostLinks && finder.Steps < MostSteps;

        // A large cut has many neighbours with loose bounds. A few cuts apart from one another go first, lest those crowd them out.
        List<int> taken = [];
        for (int i = 0; i < MostCuts / 8 && Affordable() && finder.Likeliest(all with { Without = [.. taken] }) is { } apart; i++)
        {
            Keep(apart);
            taken.AddRange(apart.Links);
        }
        var families = new PriorityQueue<Func<CutFamily>, double>();
        families.Enqueue(() => all, double.NegativeInfinity);
        while (Affordable() && families.TryDequeue(out Func<CutFamily>? next, out double unlikeliness))
        {
            if (-unlikeliness < best - Negligible)
            {
                families.Clear();
            }
            else if (next() is var family && finder.Likeliest(family) is { } cut)
            {
                Keep(cut);
                families.EnqueueRange(finder.Divide(family, cut));
            }
        }
        return new(new Tally().Add(WorkSteps.TallyName, finder.Steps).Add(Complete, families.Count == 0 ? 1 : 0), rows);

        void Keep(CutTilt cut)
        {
            if (cut.Spare < 0 || !seen.Add(string.Join(' ', cut.Links)))
                return;
            best = Math.Max(best, cut.LogBound);
            MemoryMarshal.Cast<int, ushort>([.. cut.Links, -1]).CopyTo(rows.Append(cut.Links.Length + 1));
        }
    }
}
