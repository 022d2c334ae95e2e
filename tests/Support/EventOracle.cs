namespace Flowrel.Tests;

/// <summary>
/// The definition of events, applied to every outcome and every hit. It writes a network with events as a weighted sum of networks
/// without, which the other oracles can answer. It shares no code with the methods.
/// </summary>
public static class EventOracle
{
    /// <summary>For each way in which the events can turn out, its probability and the independent components that it leaves.</summary>
    /// <remarks>The components keep their capacities in their order. Ways that are impossible are left out.</remarks>
    public static IEnumerable<(double Probability, Network Network)> Cases(Network network) =>
        Outcomes(network.Events).Select(each => (each.Probability, Under(network, each.Hits)));

    /// <summary>The mean over the cases of some number.</summary>
    public static double Mean(Network network, Func<Network, double> measure) =>
        Cases(network).Sum(each => each.Probability * measure(each.Network));

    /// <summary>Every vector of capacities with its probability, which may be 0.</summary>
    public static (decimal[] Vector, double Probability)[] Vectors(Network network)
    {
        IReadOnlyList<Component> components = network.Components();
        var sums = new double[components.Aggregate(1, (count, component) => count * component.Capacities.Count)];
        foreach ((double probability, Network given) in Cases(network))
        {
            double[] joint = [probability];
            foreach (Component component in given.Components())
                joint = [.. joint.SelectMany(before => component.Probabilities.Select(state => before * state))];
            for (int i = 0; i < sums.Length; i++)
                sums[i] += joint[i];
        }
        decimal[][] vectors = [[]];
        foreach (Component component in components)
            vectors = [.. vectors.SelectMany(before => component.Capacities.Select(capacity => (decimal[])[.. before, capacity]))];
        return [.. vectors.Zip(sums)];
    }

    /// <summary>R and Q at a demand.</summary>
    public static (double Works, double Fails) Chance(Network network, decimal demand) =>
        Chance(network, vector => Enumeration.MaxFlow(network, vector) >= demand);

    /// <param name="works">Whether a vector of capacities carries the demand.</param>
    public static (double Works, double Fails) Chance(Network network, Func<decimal[], bool> works)
    {
        ILookup<bool, double> byOutcome = Vectors(network).Where(each => each.Probability > 0)
            .ToLookup(each => works(each.Vector), each => each.Probability);
        return (byOutcome[true].Sum(), byOutcome[false].Sum());
    }

    /// <summary>The network in which an event has one outcome for sure, or with null does not happen.</summary>
    public static Network Given(Network network, string id, EventOutcome? outcome) => network with
    {
        Events = [.. network.Events.Select(each =>
            each.Id != id ? each : each with { Outcomes = outcome is null ? [] : [outcome with { Probability = 1 }] })],
    };

    private static List<(double Probability, EventHit[] Hits)> Outcomes(IReadOnlyList<NetworkEvent> events)
    {
        List<(double Probability, EventHit[] Hits)> ways = [(1, [])];
        foreach (NetworkEvent cause in events)
        {
            double none = (double)Math.Max(0, 1 - cause.Outcomes.Sum(outcome => (decimal)outcome.Probability));
            EventOutcome[] states = [.. cause.Outcomes.Append(new(none, [])).Where(state => state.Probability > 0)];
            ways = [.. ways.SelectMany(way =>
                states.Select(state => (way.Probability * state.Probability, (EventHit[])[.. way.Hits, .. state.Hits])))];
        }
        return ways;
    }

    private static Network Under(Network network, EventHit[] hits) => network with
    {
        Edges = [.. network.Edges.Select(edge => edge with { Probabilities = After(edge, hits) })],
        Nodes = [.. network.Nodes.Select(node => node with { Probabilities = After(node, hits) })],
        Events = [],
    };

    /// <summary>A component's distribution, summed over its own states and over every subset of the hits that name it.</summary>
    private static double[] After(Component component, EventHit[] all)
    {
        EventHit[] hits = [.. all.Where(hit => hit.Components.Contains(component.Id))];
        List<decimal> capacities = [.. component.Capacities];
        var after = new double[capacities.Count];
        for (int subset = 0; subset < 1 << hits.Length; subset++)
        {
            double chance = 1;
            decimal keeps = 1;
            for (int i = 0; i < hits.Length; i++)
            {
                bool isHit = ((subset >> i) & 1) == 1;
                chance *= isHit ? hits[i].Chance : 1 - hits[i].Chance;
                keeps = isHit ? Math.Min(keeps, hits[i].Keeps) : keeps;
            }
            for (int own = 0; own < after.Length; own++)
            {
                decimal limit = keeps * capacities[own];
                decimal fallen = capacities.Where(capacity => capacity <= limit).DefaultIfEmpty(capacities.Min()).Max();
                after[capacities.IndexOf(fallen)] += chance * component.Probabilities[own] / component.Probabilities.Sum();
            }
        }
        return after;
    }
}
