using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Refining;

/// <summary>One demand while approximate methods work on it: its problem, and the bounds that all of them have proven so far.</summary>
internal sealed class LevelState
{
    /// <summary>Each of two bounds is moved outwards by the rounding error, and may be off by as much again.</summary>
    private const double GapFromRounding = 4;

    private readonly Lazy<(Problem Problem, double ReadingError, double Error)> prepared;

    /// <summary>A level for a problem as it stands, with the demand in the problem's own units.</summary>
    public LevelState(Problem problem)
    {
        Demand = Demand.Of(problem.Demand);
        prepared = new(WithErrors(problem, problem));
    }

    /// <summary>A level whose problem is made only when a method first needs it, since the time may not reach every level.</summary>
    /// <param name="reduce">Whether to apply the <see cref="Reduction"/> to it.</param>
    public LevelState(Demand demand, Func<Demand, Problem> problemAt, bool reduce)
    {
        Demand = demand;
        prepared = new(() =>
        {
            Problem whole = problemAt(demand);
            return WithErrors(whole, reduce ? Reduction.Apply(whole) : whole);
        });
    }

    public Demand Demand { get; }

    public Problem Problem => prepared.Value.Problem;

    /// <summary>The largest relative error that rounding brings into a probability of the problem's state vectors.</summary>
    public double Error => prepared.Value.Error;

    /// <summary>The part of that error which is in the problem's own probabilities. A sweep adds only its own to it.</summary>
    public double ReadingError => prepared.Value.ReadingError;

    public ReliabilityBounds Proven { get; private set; } = ReliabilityBounds.Unknown;

    /// <summary>Whether the bounds count as exact, or differ by underflow alone.</summary>
    public bool IsClosed => Proven.Gap <= GapFromRounding * Underflow.Error || Bases.Of(Proven) == Basis.Exact;

    /// <summary>Whether the bounds are as close as the rounding <see cref="Error"/> lets a decomposition bring them.</summary>
    public bool IsWithinRounding => IsClosed || (prepared.IsValueCreated && Proven.RelativeGap <= GapFromRounding * Error);

    /// <summary>
    /// Passes bounds between the levels of one network. A higher demand is never easier, so an upper bound on R holds for all higher
    /// demands, and a lower bound for all lower ones.
    /// </summary>
    public static void ShareBounds(IEnumerable<LevelState> levels)
    {
        LevelState[] rising = [.. levels.OrderBy(level => level.Demand.Amounts[0])];
        for (int i = 1; i < rising.Length; i++)
        {
            rising[i].Prove(rising[i - 1].Proven with { WorksLow = 0, FailsHigh = 1 });
            rising[^(i + 1)].Prove(rising[^i].Proven with { WorksHigh = 1, FailsLow = 0 });
        }
    }

    public void Prove(ReliabilityBounds bounds) => Proven = Proven.Intersect(bounds);

    private static (Problem, double, double) WithErrors(Problem whole, Problem reduced)
    {
        double reading = RoundingError.OfReading(whole, reduced);
        return (reduced, reading, reading + RoundingError.Of(reduced));
    }
}
