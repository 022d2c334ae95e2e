using Flowrel.Analyses;
using Flowrel.Execution;
using Flowrel.Methods.Resilience;
using Flowrel.Methods.Sampling;
using Flowrel.Methods.StructureFunctions;
using Flowrel.Problems;

namespace Flowrel;

/// <summary>Asks how the reliability at one demand falls and recovers under disturbances.</summary>
public sealed record ResilienceRequest : Request<ResilienceResult>
{
    /// <summary>The most levels for which the expected flow is found. Each takes a diagram of its own.</summary>
    internal const int MostLevels = 100;

    /// <summary>One scenario, or several to compare.</summary>
    public required IReadOnlyList<Scenario> Scenarios { get; init; }

    /// <summary>False leaves out the expected flow, which is most of the work.</summary>
    public bool? ExpectedFlow { get; init; }

    /// <summary>How many states of the network to draw, should it have to sample.</summary>
    public long? Samples { get; init; }

    /// <summary>Fixes the samples.</summary>
    public long? Seed { get; init; }

    internal override MethodTable Methods => DiagramSource.Methods;

    internal override void Check(Network network)
    {
        base.Check(network);
        SingleDemand.Check("resilience", network, this);
        RequestedSamples.Check(Samples);
        if (Scenarios is not { Count: > 0 })
            throw new InputException("resilience needs a scenario. Name its file with --scenario.");
        var rules = new ScenarioRules(network);
        if (InputFault.Among("scenarios", Scenarios, (scenario, _) => rules.FaultOf(scenario)) is { } fault)
            throw new InputException(fault.Message);
    }

    internal override Request WithSeed() => this with { Seed = Seed ?? Random.Shared.Next() };

    internal override ResilienceResult Answer(Network network, Session session)
    {
        var prepared = PreparedNetwork.For(network, this);
        Demand demand = SingleDemand.Of(prepared, this);
        Problem problem = prepared.At(demand);
        PlannedScenario[] courses = [.. Scenarios.Select((scenario, i) =>
            new PlannedScenario(scenario.Name ?? $"scenario {i + 1}", Timeline.Of(scenario, prepared, problem), scenario.Times()))];
        // With weights or a budget, what can flow is not a multiple of the capacities, so the levels would not add up to it.
        bool hasFlow = ExpectedFlow != false && prepared.IsPlain;
        DemandLevels? levels = hasFlow && DemandLevels.All(prepared) is { Demands.Count: <= MostLevels } all ? all : null;

        string? chosen = DiagramSource.Methods.Chosen(Method);
        ResilienceCurves curves = DiagramResilience.TrySolve(prepared, demand, levels, courses, chosen, session)
            ?? SampledResilience.Solve(prepared, problem, levels is not null, courses, new SampleRounds(Samples, 1), Seed!.Value, session);
        ScenarioOutcome first = curves.Outcomes[0];
        return new()
        {
            Method = curves.Samples is null ? DiagramSource.MethodFor(problem, chosen) : DiagramSource.Sampling,
            Demand = demand,
            BaseReliability = curves.Normal.Works,
            BaseUnreliability = curves.Normal.Fails,
            Exact = curves.Samples is null,
            Name = first.Name,
            Loss = first.Loss,
            Minimum = first.Minimum,
            MinimumAt = first.MinimumAt,
            RecoveredAt = first.RecoveredAt,
            BaseError = curves.NormalError,
            LossError = first.LossError,
            MinimumError = first.MinimumError,
            Samples = curves.Samples,
            Seed = curves.Samples is null ? null : Seed,
            Curve = first.Curve,
            Scenarios = courses.Length > 1 ? curves.Outcomes : null,
        };
    }
}
