using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel;

/// <summary>Asks how the reliability at one demand falls and recovers under disturbances.</summary>
public sealed record ResilienceRequest : Request<ResilienceResult>
{
    /// <summary>The most levels for which the expected flow is found. Each takes a diagram of its own.</summary>
    private const int MaxLevelsForFlow = 100;

    /// <summary>The share of the time and of the progress that the reliability gets, where the share that is served is to follow.</summary>
    private const double ReliabilityShare = 0.75;

    /// <summary>One scenario, or several to compare.</summary>
    public required IReadOnlyList<Scenario> Scenarios { get; init; }

    /// <summary>False leaves out the expected flow, which is most of the work.</summary>
    public bool? ExpectedFlow { get; init; }

    /// <summary>False leaves out the share of the demand that is served, which on a large network takes a sweep for each time.</summary>
    public bool? Served { get; init; }

    /// <summary>How many states of the network to draw, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples.</summary>
    public long? Seed { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits at every point, from 1 to 15.</summary>
    public int? Digits { get; init; }

    /// <summary>The network in which the disturbances' outcomes are looked up, if the one that is asked about has some given.</summary>
    internal Network? Declared { get; init; }

    internal override MethodTable Methods => DiagramSource.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        RequestedDigits.Check(Digits);
        SingleDemand.Check("resilience", network, this);
        RequestedSamples.Check(Samples);
        if (Scenarios is not { Count: > 0 })
            throw new InputException("resilience needs a scenario. Name its file with --scenario.");
        CheckScenarios(network, Scenarios);
    }

    /// <summary>Throws if a scenario is wrong, by itself or for this network.</summary>
    internal static void CheckScenarios(Network network, IReadOnlyList<Scenario> scenarios)
    {
        var rules = new ScenarioRules(network);
        if (InputFault.Among("scenarios", scenarios, (scenario, _) => rules.FaultOf(scenario)) is { } fault)
            throw new InputException(fault.Message);
    }

    internal override string? Note(Network network) => ScenarioNotes.After(base.Note(network), Scenarios, network, this);

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ResilienceResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        Demand demand = SingleDemand.Of(prepared, this);
        Problem problem = prepared.At(demand);
        PlannedScenario[] planned = [.. Scenarios.Select(Plan)];
        DemandLevels? levels = LevelsForExpectedFlow(prepared);

        ResilienceCurves curves = Solve(prepared, demand, levels, planned, session);
        bool isExact = curves.Outcomes[0].Basis == Basis.Exact;
        Chance normal = isExact ? Certainty.Checked(curves.Normal, problem, session) : curves.Normal;
        ScenarioOutcome[] outcomes =
            curves.Served is null ? curves.Outcomes : [.. curves.Outcomes.Zip(curves.Served.Scenarios, ServedFields.Fill)];
        ScenarioOutcome first = outcomes[0];
        bool isServedSampled = curves.Served?.Shares.Any(share => share.Basis == Basis.Samples) == true;
        var result = new ResilienceResult
        {
            Method = curves.Method,
            Demand = demand,
            BaseReliability = normal.Works,
            BaseUnreliability = normal.Fails,
            Exact = isExact,
            Basis = first.Basis,
            Name = first.Name,
            Loss = first.Loss,
            Minimum = first.Minimum,
            MinimumAt = first.MinimumAt,
            RecoveredAt = first.RecoveredAt,
            Unchecked = curves.Unchecked,
            BaseReliabilityLower = curves.NormalBounds?.WorksLow,
            BaseReliabilityUpper = curves.NormalBounds?.WorksHigh,
            BaseUnreliabilityLower = curves.NormalBounds?.FailsLow,
            BaseUnreliabilityUpper = curves.NormalBounds?.FailsHigh,
            LossLower = first.LossLower,
            LossUpper = first.LossUpper,
            MinimumLower = first.MinimumLower,
            MinimumUpper = first.MinimumUpper,
            RecoveredAtLower = first.RecoveredAtLower,
            RecoveredAtUpper = first.RecoveredAtUpper,
            BaseError = curves.NormalError,
            LossError = first.LossError,
            MinimumError = first.MinimumError,
            Samples = curves.Samples,
            Seed = curves.Samples is not null || isServedSampled ? Seed : null,
            Curve = first.Curve,
            Scenarios = planned.Length > 1 ? outcomes : null,
        };
        return curves.Served is null ? result : ServedFields.Fill(result, curves.Served, first);

        PlannedScenario Plan(Scenario scenario, int index) => new(
            scenario.Name ?? $"scenario {index + 1}",
            Timeline.Of(scenario, Declared ?? network, prepared.Components, problem),
            scenario.Times());
    }

    /// <summary>The curves from diagrams, or else from samples. The share that is served may need samples where they do not.</summary>
    private ResilienceCurves Solve(
        PreparedNetwork prepared, Demand demand, DemandLevels? levels, PlannedScenario[] planned, Session session)
    {
        string? chosen = DiagramSource.Methods.Chosen(Method);
        Session own = Served == false ? session : session.Part(0, ReliabilityShare);
        if (Served != false && chosen is null)
            own = own with { Deadline = ReliabilityShare * session.Deadline };
        if (new DiagramResilience(prepared, planned, chosen, Digits).TrySolve(demand, levels, own) is not { } curves)
            return Sample(withFlow: levels is not null, session);
        if (Served == false)
            return curves;

        Session rest = session.Part(ReliabilityShare, 1);
        ServedCurves served = new ServedShares(prepared, demand, planned, Digits, maySample: chosen is null).Prove(curves, rest);
        if (chosen is not null || !served.IsVague)
            return curves with { Served = served };
        try
        {
            ResilienceCurves sampled = Sample(withFlow: false, rest.Part(1, 1));
            return curves with { Served = served.Improved(sampled.Served!), Unchecked = sampled.Unchecked };
        }
        catch (Exception stop) when (stop is LimitException or OperationCanceledException)
        {
            return curves with { Served = served };
        }

        ResilienceCurves Sample(bool withFlow, Session part) => SampledResilience.Solve(
            prepared, demand, withFlow, withServed: Served != false, planned, new SampleRounds(Samples, 1), Seed!.Value, part);
    }

    /// <summary>The levels whose reliabilities add up to the expected flow, or null if that is left out.</summary>
    private DemandLevels? LevelsForExpectedFlow(PreparedNetwork prepared)
    {
        // With weights or a budget, what can flow is not a multiple of the capacities, so the levels would not add up to it.
        if (ExpectedFlow == false || !prepared.IsPlain)
            return null;
        return DemandLevels.All(prepared) is { AreAll: true, Demands.Count: <= MaxLevelsForFlow } all ? all : null;
    }
}
