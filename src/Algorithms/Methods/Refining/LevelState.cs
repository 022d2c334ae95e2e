using Flowrel.Analyses;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Refining;

/// <summary>One demand while approximate methods work on it: its problem, made when first needed, and what is proven so far.</summary>
internal sealed class LevelState
{
    /// <summary>Past so many components in all levels together, they share the unreduced network, to save the time and memory.</summary>
    private const long MostReduced = 40_000;

    private readonly Lazy<(Problem Problem, double Error)> made;

    /// <summary>A plain problem as it stands, with the demand in its own units.</summary>
    public LevelState(Problem problem) => (Demand, made) = (Demand.Of(problem.Demand), new((problem, RoundingError.Of(problem))));

    private LevelState(PreparedNetwork prepared, Demand demand, bool reduce) => (Demand, made) = (demand, new(() =>
    {
        Problem whole = prepared.At(demand), problem = reduce ? Reduction.Apply(whole) : whole;
        return (problem, RoundingError.Of(whole, problem));
    }));

    public Demand Demand { get; }

    public Problem Problem => made.Value.Problem;

    /// <summary>The most relative error that rounding brings into a probability of the problem's vectors.</summary>
    public double Error => made.Value.Error;

    public ReliabilityBounds Proven { get; private set; } = ReliabilityBounds.Unknown;

    /// <summary>Whether the bounds differ by rounding alone.</summary>
    public bool IsClosed => Proven.RelativeGap is var gap && (gap == 0 || (made.IsValueCreated && gap <= 4 * Error));

    public static LevelState[] All(PreparedNetwork prepared, IReadOnlyList<Demand> demands) =>
        [.. demands.Select(demand => new LevelState(prepared, demand, (long)demands.Count * prepared.Components.Count <= MostReduced))];

    /// <summary>A higher demand is never easier, so each level's bounds serve its neighbours.</summary>
    public static void ShareBounds(IEnumerable<LevelState> levels)
    {
        LevelState[] rising = [.. levels.OrderBy(level => level.Demand.Amounts[0])];
        for (int i = 1; i < rising.Length; i++)
        {
            rising[i].Prove(rising[i - 1].Proven with { WorksLow = 0, FailsHigh = 1 });
            rising[^(i + 1)].Prove(rising[^i].Proven with { WorksHigh = 1, FailsLow = 0 });
        }
    }

    public void Prove(ReliabilityBounds bracket) => Proven = Proven.Intersect(bracket);
}
