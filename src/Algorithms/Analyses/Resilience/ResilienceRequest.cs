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

    /// <summary>One scenario, or several to compare.</summary>
    public required IReadOnlyList<Scenario> Scenarios { get; init; }

    /// <summary>False leaves out the expected flow, which is most of the work.</summary>
    public bool? ExpectedFlow { get; init; }

    /// <summary>How many states of the network to draw, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples.</summary>
    public long? Seed { get; init; }

    /// <summary>Stop when the smaller of R and Q is proven to this many digits at every point, from 1 to 15.</summary>
    public int? Digits { get; init; }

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

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ResilienceResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        Demand demand = SingleDemand.Of(prepared, this);
        Problem problem = prepared.At(demand);
        PlannedScenario[] planned = [.. Scenarios.Select(Plan)];
        DemandLevels? levels = LevelsForExpectedFlow(prepared);

        string? chosen = DiagramSource.Methods.Chosen(Method);
        ResilienceCurves curves = new DiagramResilience(prepared, planned, chosen, Digits).TrySolve(demand, levels, session)
            ?? SampledResilience.Solve(prepared, problem, levels is not null, planned, new SampleRounds(Samples, 1), Seed!.Value, session);
        bool isExact = curves.Outcomes[0].Basis == Basis.Exact;
        Chance normal = isExact ? Certainty.Checked(curves.Normal, problem, session) : curves.Normal;
        ScenarioOutcome first = curves.Outcomes[0];
        return new()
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
            Seed = curves.Samples is null ? null : Seed,
            Curve = first.Curve,
            Scenarios = planned.Length > 1 ? curves.Outcomes : null,
        };

        PlannedScenario Plan(Scenario scenario, int index) =>
            new(scenario.Name ?? $"scenario {index + 1}", Timeline.Of(scenario, prepared.Components, problem), scenario.Times());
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
