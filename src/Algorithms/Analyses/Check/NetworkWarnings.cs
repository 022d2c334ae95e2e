using Flowrel.Graphs;
using Flowrel.Methods.Decomposition;
using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>Things that a network may have, but that are more often slips. Each is one sentence, however often it occurs.</summary>
internal static class NetworkWarnings
{
    private const int MostNamed = 5;

    /// <param name="alone">A plain network for each pair of terminals.</param>
    public static IEnumerable<string> InFlow(PreparedNetwork prepared, PreparedNetwork[] alone)
    {
        Network network = prepared.Network;
        if (alone.FirstOrDefault(one => one.TopFlow == 0) is { } cut)
        {
            Network undirected = cut.Network with { Edges = [.. cut.Network.Edges.Select(edge => edge with { Directed = false })] };
            yield return $"No flow can get from the source to the sink{(alone.Length > 1 ? " of some commodity" : "")}."
                + (new PreparedNetwork(undirected).TopFlow > 0
                    ? " It could if the edges were undirected: check which way they point."
                    : "");
            yield break;
        }
        HashSet<int> used = [.. alone.SelectMany(one => one.At(Demand.Of(0)).Links).Select(link => link.Component)];
        IEnumerable<Component> idle =
            prepared.Components.Where((component, i) => !used.Contains(i) && !IsLoop(component) && !IsEmpty(component));
        if (Naming("On no path from a source to a sink, so of no effect", idle) is { } unused)
            yield return unused;
        if (prepared.Components.All(component => component.Probabilities.Count(p => p > 0) == 1))
            yield return "No component has more than one possible state, so the reliability is 0 or 1.";
        bool costs = prepared.Components.Any(component => component.Costs.Any(cost => cost > 0));
        if (costs != network.Budget is not null)
            yield return costs
                ? "There are costs but no budget, so they have no effect. Give --budget."
                : "There is a budget, but nothing has a cost.";
    }

    public static IEnumerable<string> InDemands(
        PreparedNetwork prepared, IReadOnlyList<Demand> demands, MethodPlan outlook, CancellationToken cancellation)
    {
        IEnumerable<Demand> never, always = [];
        if (prepared.IsPlain)
        {
            long sure = MaxFlow.Between(prepared.At(demands[0]), link => link.Bottom, prepared.TopFlow);
            never = demands.Where(demand => prepared.At(demand).Demand > prepared.TopFlow);
            always = demands.Where(demand => prepared.At(demand).Demand <= sure);
        }
        else
        {
            // Routing commodities can be slow, so only where the forecast has already found that there is nothing to decompose.
            never = demands.Where((demand, i) =>
                outlook.Attempts[i] is [{ Forecast.Seconds: 0 }, ..] && InitialFlowCache.Witness(prepared.At(demand), cancellation) is null);
        }
        string?[] sentences =
        [
            Naming("More than the network can carry in its best state, so the reliability is 0",
                never.Select(demand => $"demand {demand}")),
            Naming("Carried even in the worst state, so the reliability is 1", always.Select(demand => $"demand {demand}")),
        ];
        return sentences.OfType<string>();
    }

    public static IEnumerable<string> InComponents(Network network)
    {
        IReadOnlyList<Component> all = network.Components();
        Edge[] undirected = [.. network.Edges.Where(edge => !edge.Directed)];
        HashSet<(string, string)> ways = [.. undirected.Select(edge => (edge.From, edge.To))];
        IEnumerable<Edge> twice =
            undirected.Where(edge => string.CompareOrdinal(edge.From, edge.To) > 0 && ways.Contains((edge.To, edge.From)));
        string?[] sentences =
        [
            Naming("Loops, which carry nothing", all.Where(IsLoop)),
            Naming("Capacity 0 in every possible state", all.Where(IsEmpty)),
            Naming("More likely in the lowest state than not; check the order of the probabilities", all.Where(IsUpsideDown)),
            Naming("A state has probability 0, and still counts in d-MPs and d-MCs",
                all.Where(component => component.Probabilities.Contains(0))),
            Naming("Probabilities that do not quite sum to 1, and are rescaled",
                all.Where(component => Math.Abs(component.Probabilities.Sum() - 1) > 1e-9)),
            Naming("Undirected edges that are also listed the other way round, and count as two", twice),
        ];
        return sentences.OfType<string>();
    }

    /// <summary>The first few names, and the number of the rest.</summary>
    public static string Some(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(MostNamed)) + (names.Count > MostNamed ? Invariant($" and {names.Count - MostNamed:N0} more") : "");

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

    private static bool IsUpsideDown(Component component) => component.Probabilities[component.Ascending()[0]] is > 0.5 and < 1 - 1e-6;

    private static string? Naming(string what, IEnumerable<Component> components) =>
        Naming(what, components.Select(component => $"\"{component.Id}\""));

    private static string? Naming(string what, IEnumerable<string> found) =>
        found.ToList() is [_, ..] names ? $"{what}: {Some(names)}." : null;
}
