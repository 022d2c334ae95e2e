using Flowrel.Methods.Importance;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Proves bounds on the importance measures from bounds on the chance given each state.</summary>
/// <remarks>
/// A higher state never makes the network worse, and the network's own chance lies between those given the bottom and the top. That
/// narrows the bounds of rare states. The measures then follow by interval arithmetic, with every end moved outwards for rounding.
/// </remarks>
internal sealed class ImportanceBounds
{
    private readonly Link[] variables;
    private readonly DoubtedConditionals found;

    public ImportanceBounds(Problem problem, DoubtedConditionals found)
    {
        variables = problem.Variables();
        this.found = found;
        Overall = found.IsCertain ? ReliabilityBounds.Certain(found.Overall.Seen.Works > 0) : Proven(found.Overall);
    }

    /// <summary>The bounds on the network's own chance.</summary>
    public ReliabilityBounds Overall { get; }

    private Interval Unreliability => Fails(Overall);

    /// <summary>The measures of the variable at a position, with its states in ascending order.</summary>
    public LinkMeasures Of(int variable)
    {
        double[] probabilities = variables[variable].Probabilities;
        if (found.Given[variable] is not [_, _, ..] doubted)
            return OfIrrelevant(probabilities.Length);

        ReliabilityBounds[] given = Monotone(Array.ConvertAll(doubted, Proven));
        ReliabilityBounds bottom = given[0], top = given[^1];
        Interval improvement = Improvement(probabilities, given);
        Interval share = Ratio(improvement, Unreliability).Intersect(Complement(Ratio(Fails(top), Unreliability))).Intersect(new(0, 1));
        // Q is at least the probability of the bottom state times Q given it.
        var rawRange = new Interval(1, Up(1 / probabilities[0]));
        Interval raw = Ratio(Fails(bottom), Unreliability).Intersect(rawRange);
        Interval rrw = Ratio(Unreliability, Fails(top)).Intersect(OnePlus(Ratio(improvement, Fails(top))));
        return Measures(given, Rise(bottom, top), improvement, raw, rrw, share);
    }

    /// <summary>The measures of a component with so many states that cannot matter.</summary>
    public LinkMeasures OfIrrelevant(int states)
    {
        Interval zero = new(0, 0), one = new(1, 1);
        return Measures(Arrays.Create(states, _ => Overall), birnbaum: zero, improvement: zero, raw: one, rrw: one, share: zero);
    }

    private static Interval Fails(ReliabilityBounds bounds) => new(bounds.FailsLow, bounds.FailsHigh);

    /// <summary>What bounds prove about any state that is no worse.</summary>
    private static ReliabilityBounds OrBetter(ReliabilityBounds bounds) => bounds with { WorksHigh = 1, FailsLow = 0 };

    private static ReliabilityBounds OrWorse(ReliabilityBounds bounds) => bounds with { WorksLow = 0, FailsHigh = 1 };

    private ReliabilityBounds Proven(DoubtedChance chance) => ReliabilityBounds.WithDoubt(chance.Seen, chance.Doubt, found.Error);

    private ReliabilityBounds[] Monotone(ReliabilityBounds[] given)
    {
        given[0] = given[0].Intersect(OrWorse(Overall));
        given[^1] = given[^1].Intersect(OrBetter(Overall));
        for (int i = 1; i < given.Length; i++)
        {
            given[i] = given[i].Intersect(OrBetter(given[i - 1]));
            given[^(i + 1)] = given[^(i + 1)].Intersect(OrWorse(given[^i]));
        }
        return given;
    }

    /// <summary>R⁺ − R, which is also the mean over the states of the rise from each to the top.</summary>
    private Interval Improvement(double[] probabilities, ReliabilityBounds[] given)
    {
        double lower = 0, upper = 0;
        for (int state = 0; state < given.Length - 1; state++)
        {
            Interval rise = Rise(given[state], given[^1]);
            lower += probabilities[state] * rise.Lower;
            upper += Underflow.Product(probabilities[state], rise.Upper);
        }
        return Rise(Overall, given[^1]).Intersect(new(Down(lower), Up(upper)));
    }

    /// <summary>How much higher the reliability is in a better state, from whichever of R and Q has more digits.</summary>
    private Interval Rise(ReliabilityBounds worse, ReliabilityBounds better) => new(
        Down(Math.Max(0, Math.Max(worse.FailsLow - better.FailsHigh, better.WorksLow - worse.WorksHigh))),
        Math.Min(1, Up(Math.Min(worse.FailsHigh - better.FailsLow, better.WorksHigh - worse.WorksLow))));

    /// <summary>The quotient of numbers that are not negative. Its upper end is infinite if the denominator may be 0.</summary>
    private Interval Ratio(Interval numerator, Interval denominator) => new(
        denominator.Upper > 0 ? Down(numerator.Lower / denominator.Upper) : 0,
        numerator.Upper > 0 ? Up(numerator.Upper / denominator.Lower) : 0);

    private Interval Complement(Interval share) => new(Down(Math.Max(0, 1 - share.Upper)), Up(1 - share.Lower));

    private Interval OnePlus(Interval excess) => new(Math.Max(1, Down(1 + excess.Lower)), Up(1 + excess.Upper));

    private double Down(double value) => value * (1 - found.Error);

    private double Up(double value) => value * (1 + found.Error);

    private LinkMeasures Measures(
        ReliabilityBounds[] given, Interval birnbaum, Interval improvement, Interval raw, Interval rrw, Interval share)
    {
        return new(At(bounds => (bounds.Lower + bounds.Upper) / 2), StandardErrors: null)
        {
            Bounds = (At(bounds => bounds.Lower), At(bounds => bounds.Upper)),
        };

        ImportanceMeasures At(Func<Interval, double> point) => new(
            Array.ConvertAll(given, bounds => point(new(bounds.WorksLow, bounds.WorksHigh))),
            point(birnbaum), point(improvement), Finite(point(raw)), Finite(point(rrw)), Finite(point(share)));

        // A network that cannot fail has no ratios.
        double? Finite(double ratio) => double.IsFinite(ratio) && Overall.FailsHigh > 0 ? ratio : null;
    }

    private readonly record struct Interval(double Lower, double Upper)
    {
        public Interval Intersect(Interval other) => new(Math.Max(Lower, other.Lower), Math.Min(Upper, other.Upper));
    }
}
