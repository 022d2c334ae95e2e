using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Random state vectors for finding what matters in a network: the likely ones first, and then ever less likely ones.</summary>
/// <remarks>
/// Each stage raises the probabilities to a lower power, so that even a network which hardly ever fails soon shows its likeliest ways
/// of failing. The vectors only choose what is then evaluated exactly, so their seed is fixed and no bound rests on chance.
/// With events, each link is drawn on its own from its marginal distribution.
/// </remarks>
internal static class TemperedSampler
{
    /// <summary>The power of each stage. They run from the true distributions to ones in which all possible states are equal.</summary>
    private static readonly double[] Powers = [1, 0.7, 0.5, 0.35, 0.2, 0];

    /// <summary>Each stage's sampler and stream, and the share of the whole effort at which it ends.</summary>
    public static IEnumerable<(StateSampler Sampler, RandomStream Stream, double Until)> Stages(Problem problem)
    {
        Problem marginals = problem.WithMarginals();
        return Powers.Select((power, stage) => (Tempered(marginals, power), RandomStream.Seeded(stage), (stage + 1.0) / Powers.Length));
    }

    private static StateSampler Tempered(Problem problem, double power) =>
        new(Array.ConvertAll(problem.Links, link => Array.ConvertAll(link.Probabilities, p => p > 0 ? Math.Pow(p, power) : 0)));
}
