using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Looks a network over before it is analysed.</summary>
public static class Inspection
{
    private const string NoExactMethod = "estimate";

    /// <summary>Says what the network holds, what looks wrong in it, and which method fits. It is quick, and solves nothing.</summary>
    /// <param name="network">The network to look at.</param>
    /// <param name="request">The demands, time and memory to predict for. Its method is taken to be <c>auto</c>.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InputException">The network or the request is wrong.</exception>
    public static CheckResult Check(this Network network, ReliabilityRequest? request = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        request = (request ?? new()) with { Method = null };
        request.Check(network);
        var prepared = new PreparedNetwork(request.Override(network));
        Network asked = prepared.Network;
        PreparedNetwork[] alone = prepared.IsPlain ? [prepared] : [.. Alone(asked).Select(one => new PreparedNetwork(one))];
        decimal maxFlow = Decimals.Trim(alone.Max(one => one.TopFlow * one.Unit));
        List<string> warnings = [.. NetworkWarnings.InFlow(prepared, alone), .. NetworkWarnings.InComponents(asked)];

        bool named = DemandLevels.AreNamed(asked, request);
        IReadOnlyList<Demand>? demands = (named ? DemandLevels.For(prepared, request) : DemandLevels.All(prepared))?.Demands;
        if (demands is null)
        {
            demands = [Demand.Of(Decimals.Trim(alone[0].Unit * (alone[0].TopFlow / 2)))];
            warnings.Add(Invariant(
                $"There are more than {DemandLevels.Most:N0} levels, so analyses need --demand. The prediction is for half the maximum flow."));
        }
        long memory = MemoryLimit.Resolve(request.Memory);
        var driver = new LocalDriver(request.Threads ?? Environment.ProcessorCount, memory, null, cancellation);
        // The request's time is what the prediction is about. It is no limit on making it.
        var session = new Session(driver, memory, Deadline: null, cancellation);
        PreparedNetwork solved = prepared.IsPlain ? prepared : PreparedNetwork.For(network, request);
        var outlook = MethodPlan.For(solved, demands, request.UnionMethod(), request.Time ?? WorkSteps.UsualSeconds, session);
        cancellation.ThrowIfCancellationRequested();
        if (named)
            warnings.InsertRange(0, NetworkWarnings.InDemands(solved, demands, outlook, cancellation));

        Prediction[] levels = [.. demands.Select((demand, i) => outlook.Attempts[i] is [var first, ..]
            ? new Prediction(demand, first.Method, first.Fit == Fit.Likely ? true : null, outlook.Widths[i], first.Forecast?.Seconds, (first.Forecast as SweepForecast)?.Bytes)
            : new Prediction(demand, NoExactMethod, false, outlook.Widths[i], null, null))];
        return new()
        {
            Name = network.Name,
            Nodes = network.NodeNames().Count,
            Edges = network.Edges.Count,
            DirectedEdges = network.Edges.Count(edge => edge.Directed),
            UnreliableNodes = network.Nodes.Count,
            Sources = [.. asked.Terminals().SelectMany(ends => ends.Sources).Select(terminal => terminal.Node).Distinct()],
            Sinks = [.. asked.Terminals().SelectMany(ends => ends.Sinks).Select(terminal => terminal.Node).Distinct()],
            MaxFlow = maxFlow,
            Warnings = warnings,
            Method = levels.MaxBy(level => (level.Exact == false, level.Seconds ?? double.MaxValue))!.Method,
            Levels = levels,
        };
    }

    /// <summary>For each commodity, a plain network between its terminals.</summary>
    private static IEnumerable<Network> Alone(Network network)
    {
        Network plain = DemandLevels.Unweighted(network) with { Commodities = [] };
        return network.Terminals().Distinct().Select(ends => plain with { Sources = ends.Sources, Sinks = ends.Sinks });
    }
}
