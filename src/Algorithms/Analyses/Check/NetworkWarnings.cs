using Flowrel.Methods.Decomposition;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Warns of things that are allowed but are more often mistakes. Each gets one sentence, however often it occurs.</summary>
internal static class NetworkWarnings
{
    /// <summary>A warning names so many examples, which is enough to find the pattern, and counts the rest.</summary>
    public const int MaxNamed = 5;

    /// <summary>A sum of probabilities that is further from 1 than this was written so, and is not just rounded in binary.</summary>
    private const double WrittenError = 1e-9;

    /// <summary>A lowest state that is at least this likely was meant to be certain, so the order of the states is not in doubt.</summary>
    private const double Certain = 1 - 1e-6;

    /// <summary>The warnings about what can flow.</summary>
    /// <param name="byTerminals">A plain network for each pair of terminals.</param>
    public static IEnumerable<string> InFlow(PreparedNetwork prepared, PreparedNetwork[] byTerminals)
    {
        Network network = prepared.Network;
        if (byTerminals.FirstOrDefault(one => one.TopFlow == 0) is { } cut)
        {
            yield return $"No flow can get from the source to the sink{(byTerminals.Length > 1 ? " of some commodity" : "")}."
                + WhatBlocks(cut.Network);
            yield break;
        }
        HashSet<int> used = [.. byTerminals.SelectMany(one => one.At(Demand.Of(0)).Links).Select(link => link.Component)];
        // The edges of a zone are meant to be idle unless flow starts or ends there.
        HashSet<string> zones = network.Zones();
        IEnumerable<Component> idle = prepared.Components
            .Where((component, i) => !used.Contains(i) && !IsLoop(component) && !IsEmpty(component))
            .Where(component => component is not Edge edge || !(zones.Contains(edge.From) || zones.Contains(edge.To)));
        if (Warning("On no path from a source to a sink, so of no effect", idle) is { } unused)
            yield return unused;
        if (!prepared.HasEvents && prepared.Components.All(component => component.Probabilities.Count(p => p > 0) == 1))
            yield return "No component has more than one possible state, so the reliability is 0 or 1.";
        bool hasCosts = prepared.Components.Any(component => component.Costs.Any(cost => cost > 0));
        if (hasCosts && network.Budget is null)
            yield return "There are costs but no budget, so they have no effect. Give --budget.";
        if (!hasCosts && network.Budget is not null)
            yield return "There is a budget, but nothing has a cost.";
    }

    /// <summary>The warnings about demands that are always carried, or never.</summary>
    public static IEnumerable<string> InDemands(
        PreparedNetwork prepared, IReadOnlyList<Demand> demands, MethodPlan plan, CancellationToken cancellation)
    {
        IEnumerable<Demand> never, always = [];
        if (prepared.IsPlain)
        {
            long sure = prepared.BottomFlow();
            never = demands.Where(demand => prepared.At(demand).Demand > prepared.TopFlow);
            always = demands.Where(demand => prepared.At(demand).Demand <= sure);
        }
        else
        {
            // Routing commodities can be slow, so it is done only where the forecast has found that there is nothing to decompose.
            never = demands.Where((demand, i) =>
                plan.Attempts[i] is [{ Forecast.Seconds: 0 }, ..]
                && InitialFlowCache.CreateWitness(prepared.At(demand), cancellation) is null);
        }
        string?[] sentences =
        [
            Warning("More than the network can carry in its best state, so the reliability is 0",
                never.Select(demand => $"demand {demand}")),
            Warning("Carried even in the worst state, so the reliability is 1", always.Select(demand => $"demand {demand}")),
        ];
        return sentences.OfType<string>();
    }

    /// <summary>The warnings about single components and their distributions.</summary>
    public static IEnumerable<string> InComponents(Network network)
    {
        IReadOnlyList<Component> all = network.Components();
        Edge[] undirected = [.. network.Edges.Where(edge => !edge.Directed)];
        HashSet<(string, string)> ends = [.. undirected.Select(edge => (edge.From, edge.To))];
        IEnumerable<Edge> twice =
            undirected.Where(edge => string.CompareOrdinal(edge.From, edge.To) > 0 && ends.Contains((edge.To, edge.From)));
        string?[] sentences =
        [
            Warning("Loops, which carry nothing", all.Where(IsLoop)),
            Warning("Capacity 0 in every possible state", all.Where(IsEmpty)),
            Warning("More likely in the lowest state than not; check the order of the probabilities", all.Where(IsMostlyLowest)),
            Warning("A state has probability 0, and still counts in d-MPs and d-MCs",
                all.Where(component => component.Probabilities.Contains(0))),
            Warning("Probabilities that do not quite sum to 1, and are rescaled",
                all.Where(component => Math.Abs(component.Probabilities.Sum() - 1) > WrittenError)),
            Warning("Undirected edges that are also listed the other way round, and count as two", twice),
        ];
        return sentences.OfType<string>();
    }

    /// <summary>The first few names, and the number of the rest.</summary>
    public static string FirstFew(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(MaxNamed)) + (names.Count > MaxNamed ? Invariant($" and {names.Count - MaxNamed:N0} more") : "");

    /// <summary>A sentence on what keeps all flow from the sink, if directions or zones do.</summary>
    private static string WhatBlocks(Network plain)
    {
        if (HasFlow(plain with { Edges = [.. plain.Edges.Select(edge => edge with { Directed = false })] }))
            return " It could if the edges were undirected: check which way they point.";
        return HasFlow(plain with { Places = [.. plain.Places.Select(place => place with { Through = true })] })
            ? " Every path passes through a node with \"through\": false."
            : "";

        static bool HasFlow(Network network) => new PreparedNetwork(network).TopFlow > 0;
    }

    private static bool IsLoop(Component component) => component is Edge edge && edge.From == edge.To;

    private static bool IsEmpty(Component component)
    {
        for (int state = 0; state < component.Capacities.Count; state++)
        {
            if (component.Capacities[state] > 0 && component.Probabilities[state] > 0)
                return false;
        }
        return true;
    }

    private static bool IsMostlyLowest(Component component) => component.Probabilities[component.Ascending()[0]] is > 0.5 and < Certain;

    private static string? Warning(string what, IEnumerable<Component> components) =>
        Warning(what, components.Select(component => $"\"{component.Id}\""));

    /// <summary>A sentence that names what was found, or null if nothing was.</summary>
    private static string? Warning(string what, IEnumerable<string> found) =>
        found.ToList() is [_, ..] names ? $"{what}: {FirstFew(names)}." : null;
}
