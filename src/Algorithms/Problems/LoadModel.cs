using System.Numerics;
using Flowrel.Numerics;

namespace Flowrel.Problems;

/// <summary>A plain problem whose demand, sinks' limits and some capacities depend on a <see cref="LoadLevel"/>.</summary>
/// <remarks>
/// The problems of all levels have the same links, so they share one reduction and one order. Each counts in a unit of its own, the
/// largest in which its numbers are whole. Where that would take too many digits, there is a slightly better and a slightly worse problem.
/// </remarks>
/// <param name="Template">
/// Its demand is at least that of any level, those from <see cref="Worse"/> too. A link's <see cref="Link.Component"/> is its position in
/// <paramref name="Sinks"/> followed by <paramref name="Components"/>, and then its states mean nothing; or it is -1 for a link that is the
/// same at every level.
/// </param>
/// <param name="Unit">What a capacity of 1 in the template stands for.</param>
/// <param name="Scale">A factor on the demand and on every limit.</param>
/// <param name="ReferenceLoad">The <see cref="LoadLevel.Load"/> at which the demand and the limits are those given here.</param>
/// <param name="Demand">Null where it follows the sum of the limits.</param>
/// <param name="Sinks">Every sink that has a limit, in the network's order. One that no path reaches has no link.</param>
internal sealed record LoadModel(
    [property: WireName("template")] Problem Template,
    [property: WireName("unit")] decimal Unit,
    [property: WireName("scale")] decimal Scale,
    [property: WireName("referenceLoad")] decimal ReferenceLoad,
    [property: WireName("demand")] decimal? Demand,
    [property: WireName("sinks")] VaryingSink[] Sinks,
    [property: WireName("components")] VaryingComponent[] Components)
{
    /// <summary>The problem at a level. Its links keep their <see cref="Link.Component"/>.</summary>
    /// <param name="optimistic">Which way to round, should that be needed.</param>
    public LevelProblem At(LoadLevel level, bool optimistic = false)
    {
        Rational perUnit = Rational.Of(1) / Rational.Of(Unit), scale = Rational.Of(Scale) * perUnit;
        Rational varying = scale * Rational.Of(level.Load) / Rational.Of(ReferenceLoad);
        Rational[] limits = Array.ConvertAll(Sinks, sink => sink.Column >= 0
            ? scale * Rational.Of(level.Columns[sink.Column])
            : (sink.FollowsLoad ? varying : scale) * Rational.Of(sink.Limit));
        Rational[][] states = Array.ConvertAll(Components, component => component.StatesAt(level, perUnit));
        Rational amount = Demand is { } given ? varying * Rational.Of(given) : scale * Rational.Of(level.Excess);

        long most = Problem.MaxCapacity / Math.Max(1, Template.Demand);
        long? exactParts = CommonDenominator([amount, .. limits, .. Arrays.Flatten(states)], most);
        long parts = exactParts ?? most;

        // A higher limit is a higher load where the demand follows the limits, and only more room for the flow elsewhere.
        BigInteger[] wholeLimits = Array.ConvertAll(limits, limit => limit.Times(parts, roundUp: optimistic != (Demand is null)));
        bool isSubtracted = Demand is null && level.Excess < 0;
        BigInteger demand = isSubtracted ? -amount.Times(parts, roundUp: optimistic) : amount.Times(parts, roundUp: !optimistic);
        foreach (BigInteger limit in Demand is null ? wholeLimits : [])
            demand += limit;

        long ceiling = Template.Demand * parts;
        Link[] links = Array.ConvertAll(Template.Links, link =>
        {
            if (link.Component < 0)
                return Multiplied(link, parts);
            if (link.Component < Sinks.Length)
                return link with { Capacities = [Capped(wholeLimits[link.Component])], Probabilities = [1] };
            int component = link.Component - Sinks.Length;
            long[] capacities = Array.ConvertAll(states[component], state => Capped(state.Times(parts, roundUp: optimistic)));
            double[] probabilities = Components[component].Probabilities;
            // Hits name the states of their link by number, so it must keep them all.
            return link.Hazard is null
                ? WithStates(link, capacities, probabilities)
                : link with { Capacities = capacities, Probabilities = probabilities };
        });
        return new(Template with { Links = links, Demand = Capped(demand) }, (double)Unit / parts, IsRounded: exactParts is null);

        long Capped(BigInteger value) => (long)BigInteger.Clamp(value, 0, ceiling);
    }

    /// <summary>The demand at a level, to within a rounding.</summary>
    public double DemandAt(LoadLevel level)
    {
        LevelProblem at = At(level);
        return at.Problem.Demand * at.Unit;
    }

    /// <summary>A level that fails in every state in which one of two levels does, with no smaller a shortfall.</summary>
    public LoadLevel Worse(LoadLevel a, LoadLevel b) => Envelope(a, b, ofLoads: Math.Max, ofRoom: Math.Min);

    /// <summary>A level that fails only in states in which both of two levels do, with no larger a shortfall.</summary>
    public LoadLevel Better(LoadLevel a, LoadLevel b) => Envelope(a, b, ofLoads: Math.Min, ofRoom: Math.Max);

    /// <summary>The least number that makes all fractions whole, or null if it is above a limit.</summary>
    private static long? CommonDenominator(Rational[] fractions, long most)
    {
        BigInteger common = 1;
        foreach (Rational fraction in fractions)
        {
            common *= (fraction with { Numerator = fraction.Numerator * common }).LeastDenominator();
            if (common > most)
                return null;
        }
        return (long)common;
    }

    private static Link Multiplied(Link link, long factor)
    {
        var capacities = new long[link.Capacities.Length];
        for (int state = 0; state < capacities.Length; state++)
            capacities[state] = link.Capacities[state] * factor;
        return link with { Capacities = capacities };
    }

    /// <summary>A link with other states, which do not descend. Equal ones are merged, and impossible ones left out.</summary>
    private static Link WithStates(Link link, long[] capacities, double[] probabilities)
    {
        var merged = new double[capacities.Length];
        int count = 0;
        for (int state = 0; state < capacities.Length; state++)
        {
            if (probabilities[state] == 0)
                continue;
            if (count == 0 || capacities[count - 1] != capacities[state])
                capacities[count++] = capacities[state];
            merged[count - 1] = Math.Min(1, merged[count - 1] + probabilities[state]);
        }
        return link with { Capacities = capacities[..count], Probabilities = merged[..count] };
    }

    private LoadLevel Envelope(LoadLevel a, LoadLevel b, Func<decimal, decimal, decimal> ofLoads, Func<decimal, decimal, decimal> ofRoom)
    {
        int loads = Demand is null ? a.Columns.Length - Components.Length : 0;
        decimal[] columns = Arrays.Create(a.Columns.Length, i => (i < loads ? ofLoads : ofRoom)(a.Columns[i], b.Columns[i]));
        return new(ofLoads(a.Load, b.Load), ofLoads(a.Excess, b.Excess), columns);
    }
}

/// <summary>A sink with a limit.</summary>
/// <param name="Column">Its position in <see cref="LoadLevel.Columns"/>, which then gives the limit; or -1.</param>
/// <param name="FollowsLoad">Whether the limit is in proportion to the <see cref="LoadLevel.Load"/>.</param>
internal sealed record VaryingSink(
    [property: WireName("limit")] decimal Limit,
    [property: WireName("column")] int Column,
    [property: WireName("followsLoad")] bool FollowsLoad);

/// <summary>A component whose full capacity is in one of the <see cref="LoadLevel.Columns"/>.</summary>
/// <param name="Capacities">They do not descend, and the last is above 0.</param>
internal sealed record VaryingComponent(
    [property: WireName("column")] int Column,
    [property: WireName("capacities")] decimal[] Capacities,
    [property: WireName("probabilities")] double[] Probabilities)
{
    /// <summary>Its capacities at a level, each multiplied by a factor.</summary>
    public Rational[] StatesAt(LoadLevel level, Rational factor)
    {
        Rational ratio = factor * Rational.Of(level.Columns[Column]) / Rational.Of(Capacities[^1]);
        return Array.ConvertAll(Capacities, capacity => ratio * Rational.Of(capacity));
    }
}

/// <summary>The problem at one <see cref="LoadLevel"/>.</summary>
/// <param name="Unit">What a capacity of 1 in it stands for.</param>
/// <param name="IsRounded">Whether its numbers had to be rounded, each by less than one such unit.</param>
internal sealed record LevelProblem(Problem Problem, double Unit, bool IsRounded);
