using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Estimates the cost of a whole decomposition from random walks down its tree (Knuth, 1975). It errs on the low side.</summary>
internal static class DecompositionForecast
{
    /// <summary>The walks, and the steps of work, after which a forecast ends, so that it stays cheap beside any method.</summary>
    private const int MaxWalks = 400, MaxSteps = 1_500_000;

    /// <summary>A tree with so many sets at one depth could never be walked to its end.</summary>
    private const double TooManySets = 1e18;

    /// <summary>The steps that a set costs besides its pivots and the repair of its witness.</summary>
    private const int StepsPerSet = 10;

    /// <summary>The forecast for a decomposition of so many seconds. It needs next to no memory.</summary>
    public static CostForecast Of(double seconds) => new(seconds, Bytes: 0, MostTooHigh: 3, OftenTooLow: 30);

    /// <summary>The seconds for a decomposition in each of so many cases of the events, which are taken to cost alike.</summary>
    /// <param name="reduced">The problem with its marginals, reduced. It has every state that a link can have in any case.</param>
    public static double Seconds(Problem reduced, double cases, CancellationToken cancellation)
    {
        if (cases > AllCases.MaxCount)
            return double.PositiveInfinity;
        double setUpSteps = cases == 1 ? 0 : (double)DecompositionCaseSearch.SetUpStepsPerLink * reduced.Links.Length;
        return cases * (Seconds(reduced, cancellation) + (setUpSteps / WorkSteps.PerSecond));
    }

    /// <summary>Seconds on one core; infinite if it could never end.</summary>
    public static double Seconds(Problem problem, CancellationToken cancellation)
    {
        if (InitialFlowCache.CreateWitness(problem, cancellation) is not { } witness)
            return 0;
        UnspecifiedSet set = witness.Set;
        int[] rootLow = [.. set.Low], rootHigh = [.. set.High];
        double estimatedSteps = 0;
        long linksScanned = 0;
        int walks = 0;
        for (; walks < MaxWalks && (walks == 0 || witness.Steps + linksScanned < MaxSteps); walks++)
        {
            RandomStream random = RandomStream.Seeded(walks);
            double setsAtDepth = 1;
            for (int depth = 0; witness.Pivots() is [_, ..] pivots; depth++)
            {
                setsAtDepth *= pivots.Length;
                if (setsAtDepth > TooManySets)
                    return double.PositiveInfinity;
                int picked = (int)(random.Uniform(depth) * pivots.Length);
                NarrowToChild(set, pivots, picked);
                long before = witness.Steps;
                bool repaired = witness.Repair(pivots[picked].Link);
                estimatedSteps += setsAtDepth * (StepsPerSet + pivots.Length + witness.Steps - before);
                linksScanned += rootLow.Length;
                if (!repaired)
                    break;
            }
            witness.Undo(0);
            rootLow.CopyTo(set.Low, 0);
            rootHigh.CopyTo(set.High, 0);
        }
        return estimatedSteps / walks / WorkSteps.PerSecond;
    }

    /// <summary>Narrows a set to the part in which one pivot is the first to fall short.</summary>
    private static void NarrowToChild(UnspecifiedSet set, Pivot[] pivots, int child)
    {
        for (int earlier = 0; earlier < child; earlier++)
            set.Low[pivots[earlier].Link] = pivots[earlier].Needed;
        set.High[pivots[child].Link] = pivots[child].Needed - 1;
    }
}
