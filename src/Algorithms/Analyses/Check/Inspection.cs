using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Sweeps;
using static System.FormattableString;

namespace Flowrel;

/// <summary>Looks a network over before it is analysed.</summary>
public static class Inspection
{
    private const string NoExactMethod = "estimate";

    /// <summary>Up to about this width the pruned sweep usually proves its digits. It is tried on wider networks too.</summary>
    private const int UsualPrunedWidth = 20;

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
        PreparedNetwork[] byTerminals = prepared.IsPlain ? [prepared] : PlainByTerminals(asked);
        bool isUnlimited = Array.Exists(byTerminals, plain => plain.IsFlowUnlimited);
        decimal maxFlow = isUnlimited ? decimal.MaxValue : Decimals.Trim(byTerminals.Max(plain => plain.TopFlow * plain.Unit));
        List<string> warnings = [.. NetworkWarnings.InFlow(prepared, byTerminals), .. NetworkWarnings.InComponents(asked)];

        bool named = DemandLevels.AreNamed(asked, request);
        IReadOnlyList<Demand>? demands = (named ? DemandLevels.For(prepared, request) : DemandLevels.All(prepared))?.Demands;
        if (demands is null)
        {
            demands = [Demand.Of(Decimals.Trim(byTerminals[0].Unit * Math.Max(1, byTerminals[0].HighestLevel / 2)))];
            warnings.Add(Invariant($"There are more than {DemandLevels.MaxCount:N0} levels, so analyses need --demand. ")
                + (isUnlimited ? $"The prediction is for a demand of {demands[0]}." : "The prediction is for half the maximum flow."));
        }

        // The methods see the network with its commodities pooled, where that is possible.
        PreparedNetwork solved = prepared.IsPlain ? prepared : PreparedNetwork.For(network, request);
        MethodPlan plan = Plan(solved, demands, request, cancellation);
        if (asked.Events.Count > 0)
            warnings.InsertRange(0, EventWarnings.Of(asked, byTerminals, named ? demands : [], cancellation));
        if (named)
            warnings.InsertRange(0, NetworkWarnings.InDemands(solved, demands, plan, cancellation));
        if (request.Note(network) is { } note)
            warnings.Insert(0, char.ToUpperInvariant(note[0]) + note[1..]);

        Prediction[] levels = [.. demands.Select((demand, i) => Predict(demand, plan, i, request))];
        return new()
        {
            Name = network.Name,
            Nodes = network.NodeNames().Count,
            Edges = network.Edges.Count,
            DirectedEdges = network.Edges.Count(edge => edge.Directed),
            UnreliableNodes = network.Nodes.Count,
            Events = network.Events.Count,
            Outcomes = network.Events.Sum(cause => cause.Outcomes.Count),
            Sources = [.. asked.Terminals().SelectMany(ends => ends.Sources).Select(terminal => terminal.Node).Distinct()],
            Sinks = [.. asked.Terminals().SelectMany(ends => ends.Sinks).Select(terminal => terminal.Node).Distinct()],
            MaxFlow = maxFlow,
            Unlimited = isUnlimited,
            Warnings = warnings,
            Method = levels.MaxBy(level => (level.Exact == false, level.Seconds ?? double.MaxValue))!.Method,
            Levels = levels,
        };
    }

    private static MethodPlan Plan(
        PreparedNetwork prepared, IReadOnlyList<Demand> demands, ReliabilityRequest request, CancellationToken cancellation)
    {
        long memory = MemoryLimit.Resolve(request.Memory);
        var driver = new LocalDriver(request.Threads ?? Environment.ProcessorCount, memory, null, cancellation);
        // The request's time is what the prediction is about. It is no limit on making it.
        var session = new Session(driver, memory, Deadline: null, cancellation);
        var plan = MethodPlan.For(prepared, demands, request, request.Time ?? WorkSteps.UsualSeconds, session);
        cancellation.ThrowIfCancellationRequested();
        return plan;
    }

    private static Prediction Predict(Demand demand, MethodPlan plan, int level, ReliabilityRequest request)
    {
        PlannedMethod? first = plan.Attempts[level].FirstOrDefault();
        int? width = plan.Widths[level];
        if (plan.PrunedFirst[level] && width <= UsualPrunedWidth)
        {
            bool mayBeExact = request.Digits is null && Array.Exists(plan.Attempts[level], attempt => attempt.IsPromising);
            bool? isExact = first?.Fit == Fit.Likely ? true : null;
            return new(demand, BoundsRefinement.Pruned, mayBeExact ? isExact : false, width, null, null);
        }
        if (first is null)
            return new(demand, NoExactMethod, Exact: false, width, null, null);
        bool? exact = first.Fit == Fit.Likely ? true : null;
        return new(demand, first.Method, exact, width, first.Forecast?.Seconds, (first.Forecast as SweepForecast)?.Bytes);
    }

    /// <summary>For each pair of terminals that a commodity has, the network between them without weights or a budget.</summary>
    private static PreparedNetwork[] PlainByTerminals(Network network)
    {
        Network plain = DemandLevels.Unweighted(network) with { Commodities = [] };
        return
        [
            .. network.Terminals().Distinct()
                .Select(ends => new PreparedNetwork(plain with { Sources = ends.Sources, Sinks = ends.Sinks })),
        ];
    }
}
