using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Methods.Sweeps;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>One step of a <see cref="FrontierProver"/>: keeps as much of the network as the effort can sweep, and sweeps it.</summary>
/// <param name="Optimistic">Whether the bound on R is the upper one.</param>
/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("narrowed-sweep")]
internal sealed record NarrowedSweepSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("optimistic")] bool Optimistic,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>The name in a tally of a mark that nothing was narrowed or merged.</summary>
    public const string ExactName = "exact";

    /// <summary>A network is kept if its exact sweep would take up to so many times the effort; merging tables saves the rest.</summary>
    private const double MaxExactCostRatio = 10;

    /// <summary>The widest frontier to keep. Merging makes tables fewer but no smaller, and each has 2^width entries.</summary>
    private const int MaxWidth = 12;

    /// <summary>A network of up to so many links is quick to forecast, so the whole is tried before any links are ranked.</summary>
    private const int SmallNetworkLinks = 40;

    /// <summary>The share of the effort that goes into ranking the links.</summary>
    private const double RankingShare = 0.25;

    /// <summary>How many links to keep at first, and to within what part of itself the count that fits is worth finding.</summary>
    private const int FirstLinkCount = 16, LinkCountPrecision = 12;

    /// <summary>Making a table takes a fixed number of steps, and one more for so many entries.</summary>
    private const double StepsPerTable = 4, EntriesPerStep = 100;

    /// <summary>A layer may have this many times its even share of the effort, since most layers stay below their limit.</summary>
    private const double LayerAllowance = 4;

    /// <summary>The range of that limit: enough tables for a bound to say something, and few enough to list.</summary>
    private const int MinLayerTables = 16, MaxLayerTables = 1 << 26;

    internal override bool UsesAllThreads => true;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        double steps = 0;
        (Problem narrowed, int width, bool isWhole) = Narrow(context.Cancellation, ref steps);
        double states = Math.Max(1, narrowed.Links.Sum(link => link.Capacities.Length));
        double stepsEach = StepsPerTable + (Math.ScaleB(1, width) / EntriesPerStep);
        int maxTables = (int)Math.Clamp(LayerAllowance * Effort / (states * stepsEach), MinLayerTables, MaxLayerTables);
        (Chance chance, bool exact, long tables) = FrontierSweep.Bound(narrowed, maxTables, Optimistic, context);
        steps += tables * stepsEach * states / Math.Max(1, narrowed.Links.Length);

        // No sum in the sweep has more terms than there are successors of tables.
        double terms = (tables + 1.0) * narrowed.Links.Select(link => link.Capacities.Length).DefaultIfEmpty().Max();
        return new(chance.AddTo(new Tally())
            .Add(RoundingError.TallyName, RoundingError.Of(Problem, narrowed) + (RoundingError.Unit * terms))
            .Add(ExactName, exact && isWhole ? 1 : 0)
            .Add(WorkSteps.TallyName, steps)
            .Count("tables", tables));
    }

    /// <summary>The most of the network that the effort can sweep.</summary>
    private Narrowed Narrow(CancellationToken cancellation, ref double steps)
    {
        if (Problem.Links.Length <= SmallNetworkLinks && IfItFits(Problem, isWhole: true) is { } small)
            return small;

        double rankingEffort = RankingShare * Effort;
        List<int> ranked = Optimistic
            ? LinkContractionBound.Rank(Problem, rankingEffort, cancellation)
            : LinkDeletionBound.Rank(Problem, rankingEffort, cancellation);
        steps += rankingEffort + NarrowingSteps.ToSetUp(Problem);

        // If nothing fits, the bound is that of a network without links: it always works at demand 0, and never at demand 1.
        var best = new Narrowed(new Problem(2, [], Optimistic ? 0 : 1), Width: 0, IsWhole: false);
        // Wide networks are slow even to forecast, so the count doubles from below, and the last doubling is then bisected.
        int fitting = 0, tooMany = int.MaxValue;
        while (fitting < ranked.Count && tooMany - fitting > 1 + (fitting / LinkCountPrecision))
        {
            int count = tooMany == int.MaxValue ? Math.Min(ranked.Count, Math.Max(FirstLinkCount, 2 * fitting)) : (fitting + tooMany) / 2;
            Problem part = KeepOnly(ranked[..count]);
            cancellation.ThrowIfCancellationRequested();
            steps += NarrowingSteps.ToReduceAndOrder(Problem, part);
            if (IfItFits(part, isWhole: false) is { } narrowed)
            {
                best = narrowed;
                fitting = count;
            }
            else
            {
                tooMany = count;
            }
        }
        bool wholeMayFit = fitting == ranked.Count && NarrowingSteps.ToOrder(Problem) < Effort;
        return wholeMayFit ? IfItFits(Problem, isWhole: true) ?? best : best;
    }

    /// <summary>The reduced problem with all other links contracted for an upper bound, or deleted for a lower one.</summary>
    private Problem KeepOnly(List<int> links) =>
        Reduction.Apply(Optimistic ? LinkContractionBound.Keep(Problem, links) : LinkDeletionBound.Keep(Problem, links));

    /// <summary>A problem with the width of its sweep, or null if the effort cannot sweep it.</summary>
    private Narrowed? IfItFits(Problem problem, bool isWhole)
    {
        SweepForecast forecast = FrontierSweep.Forecast(problem);
        double seconds = MaxExactCostRatio * Effort / WorkSteps.PerSecond;
        bool fits = forecast.Width <= MaxWidth && forecast.FitIn(seconds, double.PositiveInfinity) >= Fit.Expected;
        return fits ? new Narrowed(problem, forecast.Width, isWhole) : null;
    }

    private sealed record Narrowed(Problem Problem, int Width, bool IsWhole);
}
