using System.Numerics;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Prepares a plain network once for all the levels of a series.</summary>
internal static class LoadModelBuilder
{
    /// <param name="readingError">The largest relative error that rounding brings into the probabilities of the model's states.</param>
    public static LoadModel Build(PeriodLevels levels, out double readingError)
    {
        Network network = levels.Network;
        LoadSeries series = levels.Series;
        Dictionary<string, int> sinkColumns = Positions(series.Sinks.Select(column => column.Id));
        Dictionary<string, int> componentColumns = Positions(series.Components.Select(column => column.Id));
        Terminal[] limited = [.. network.Sinks.Where(sink => sink.Limit is not null || sinkColumns.ContainsKey(sink.Node))];
        Dictionary<string, int> sinks = Positions(limited.Select(sink => sink.Node));

        // Whatever varies is prepared with the highest demand as its capacity, so that nothing is left out which some level could use.
        decimal ample = RoundNumberAbove(levels.EnvelopeDemand());
        var prepared = new PreparedNetwork(network with
        {
            Demand = ample,
            Sinks = [.. network.Sinks.Select(sink => sinks.ContainsKey(sink.Node) ? sink with { Limit = ample } : sink)],
            Edges = [.. network.Edges.Select(edge => (Edge)Widened(edge))],
            Nodes = [.. network.Nodes.Select(Widened)],
            Events = [],
        });
        BigInteger demand = Decimals.Divide(ample, prepared.Unit, roundUp: true);
        if (demand > Problem.UnlimitedCapacity)
            throw UnscaledLink.TooManyDigits("the demand");

        Problem whole = DeclaredHazards.AddTo(prepared.At(Demand.Of(ample)) with { Demand = (long)demand }, network);
        whole = whole with { Links = Arrays.Create(whole.Links.Length, link => whole.Links[link] with { Component = PositionOf(link) }) };
        Problem folded = whole.FoldIndependentHits();
        Problem template = Reduction.AroundComponents(folded);

        Dictionary<string, Component> declared = network.Components().Where(IsVarying).ToDictionary(component => component.Id);
        var hitDistributions = new double[]?[series.Components.Count];
        foreach ((int position, Link link) in whole.Links.Index())
        {
            if (link.Hazard is not null && link.Component >= limited.Length)
                hitDistributions[link.Component - limited.Length] = folded.Links[position].Probabilities;
        }
        VaryingComponent[] components =
            [.. series.Components.Select((column, i) => Varying(declared[column.Id], series.Sinks.Count + i, hitDistributions[i]))];
        readingError = RoundingError.OfReading(whole, template);
        foreach (VaryingComponent component in components)
            readingError += 2 * RoundingError.Unit * component.Capacities.Length;
        VaryingSink[] varyingSinks = Array.ConvertAll(limited, sink =>
            new VaryingSink(sink.Limit ?? 0, sinkColumns.GetValueOrDefault(sink.Node, -1), levels.LimitsFollowLoad));
        return new(template, prepared.Unit, levels.Scale, levels.ReferenceLoad, levels.BaseDemand, varyingSinks, components);

        bool IsVarying(Component component) => componentColumns.ContainsKey(component.Id);

        Component Widened(Component component) =>
            IsVarying(component) ? component with { Capacities = [0, ample], Probabilities = [0.5, 0.5], Unlimited = false } : component;

        int PositionOf(int link)
        {
            if (prepared.SinkOf(link) is { } sink)
                return sinks.GetValueOrDefault(sink, -1);
            int component = whole.Links[link].Component;
            return component >= 0 && componentColumns.TryGetValue(prepared.Components[component].Id, out int column)
                ? limited.Length + column
                : -1;
        }
    }

    /// <summary>A number a little above a demand, whose digits do not make the network's unit much finer.</summary>
    private static decimal RoundNumberAbove(decimal demand)
    {
        decimal above = Math.Floor(demand) + 1;
        while (demand > 0 && above / 10 > demand)
            above /= 10;
        return above;
    }

    private static Dictionary<string, int> Positions(IEnumerable<string> names)
    {
        Dictionary<string, int> positions = [];
        foreach (string name in names)
            positions[name] = positions.Count;
        return positions;
    }

    /// <param name="hitDistribution">If events can hit it, the probabilities of its link, which has all the declared states.</param>
    private static VaryingComponent Varying(Component declared, int column, double[]? hitDistribution)
    {
        Component limited = declared.Limited();
        double[] probabilities = hitDistribution ?? DeclaredHazards.Distribution(limited);
        int[] order = limited.Ascending();
        decimal[] capacities = Arrays.Create(probabilities.Length, state => limited.Capacities[order[Math.Min(state, order.Length - 1)]]);
        // A component that is declared with no capacity at all has one state, and that is its full capacity.
        return new(column, capacities[^1] > 0 ? capacities : [1], probabilities);
    }
}
