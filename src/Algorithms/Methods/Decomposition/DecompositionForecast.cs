using Flowrel.Execution;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Decomposition;

/// <summary>Guesses the cost of a whole decomposition from random walks down its tree (Knuth, 1975). It errs on the low side.</summary>
internal static class DecompositionForecast
{
    private const int MostWalks = 400;
    private const long MostSteps = 1_500_000;
    private const double Hopeless = 1e18;

    /// <summary>The forecast for a decomposition of so many <see cref="Seconds"/>. It needs next to no memory.</summary>
    public static CostForecast Of(double seconds) => new(seconds, Bytes: 0, MostTooHigh: 3, OftenTooLow: 30);

    /// <summary>Seconds on one core; infinite if it could never end.</summary>
    public static double Seconds(Problem problem, CancellationToken cancellation)
    {
        if (InitialFlowCache.Witness(problem, cancellation) is not { } witness)
            return 0;
        UnspecifiedSet set = witness.Set;
        (int[] low, int[] high) = ([.. set.Low], [.. set.High]);
        double steps = 0;
        long scanned = 0;
        int walks = 0;
        for (; walks < MostWalks && (walks == 0 || witness.Steps + scanned < MostSteps); walks++)
        {
            RandomStream random = RandomStream.Seeded(walks);
            double sets = 1;
            for (int depth = 0; witness.Pivots() is [_, ..] pivots; depth++)
            {
                if ((sets *= pivots.Length) > Hopeless)
                    return double.PositiveInfinity;
                int picked = (int)(random.Uniform(depth) * pivots.Length);
                foreach (Pivot earlier in pivots[..picked])
                    set.Low[earlier.Link] = earlier.Needed;
                set.High[pivots[picked].Link] = pivots[picked].Needed - 1;
                long before = witness.Steps;
                bool repaired = witness.Repair(pivots[picked].Link);
                (steps, scanned) = (steps + (sets * (10 + pivots.Length + witness.Steps - before)), scanned + low.Length);
                if (!repaired)
                    break;
            }
            witness.Undo(0);
            low.CopyTo(set.Low, 0);
            high.CopyTo(set.High, 0);
        }
        return steps / walks / WorkSteps.PerSecond;
    }
}
