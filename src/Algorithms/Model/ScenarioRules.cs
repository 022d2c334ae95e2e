using static System.FormattableString;

namespace Flowrel;

/// <summary>The rules that every scenario obeys, whether it came from a file or from code.</summary>
internal sealed class ScenarioRules(Network network)
{
    /// <summary>Limits on the points of a curve, the disturbances, and the stages of each. They bound the memory and the time.</summary>
    private const int MaxPoints = 100_000, MaxDisturbances = 10_000, MaxStages = 100;

    /// <summary>The range of times within which sums of them, and their ratios, still fit a decimal.</summary>
    public const decimal LatestTime = 1e18m, ShortestTime = 1e-12m;

    /// <summary>The ranges of the parameters within which a duration's quantiles are finite and distinct as doubles.</summary>
    private const decimal MinShape = 0.05m, MaxShape = 10_000, MaxMu = 50, MinSigma = 0.0001m, MaxSigma = 20;

    /// <summary>The parameters that each distribution of a duration takes.</summary>
    private static readonly Dictionary<string, string[]> Parameters = new()
    {
        ["fixed"] = ["value"],
        ["exponential"] = ["mean"],
        ["weibull"] = ["shape", "scale"],
        ["lognormal"] = ["mu", "sigma"],
        ["uniform"] = ["min", "max"],
    };

    private readonly Dictionary<string, Component> components = network.Components().ToDictionary(component => component.Id);

    /// <summary>The first thing that is wrong, or null.</summary>
    public InputFault? FaultOf(Scenario scenario) =>
        Length("horizon", scenario.Horizon) ?? Length("step", scenario.Step) ?? scenario switch
        {
            { Step: { } step } when scenario.Horizon > step * MaxPoints => InputFault.In("step", Invariant(
                $"it makes more than {MaxPoints:N0} points, which is the limit. Take a longer one: it does not affect the accuracy.")),
            { Disturbances: null } => InputFault.Missing("disturbances"),
            { Disturbances.Count: > MaxDisturbances } =>
                InputFault.In("disturbances", Invariant($"there are more than {MaxDisturbances:N0}, which is the limit. Group them.")),
            _ => InputFault.Among("disturbances", scenario.Disturbances, (disturbance, _) => FaultOf(disturbance)),
        };

    /// <summary>The fault of a point in time, which may be 0.</summary>
    private static InputFault? Time(string field, decimal? time) => time switch
    {
        < 0 => InputFault.In(field, Invariant($"it is {time}, and a time cannot be negative. Give 0 or more.")),
        > LatestTime => InputFault.In(field, Invariant($"it is {time}, and the limit is 1e18. Use a larger unit of time.")),
        _ => null,
    };

    /// <summary>The fault of a length of time, which may not be 0.</summary>
    private static InputFault? Length(string field, decimal? time) => time switch
    {
        < 0 => InputFault.In(field, Invariant($"it is {time}, and a time cannot be negative. Give one above 0.")),
        < ShortestTime => InputFault.In(field, Invariant($"it is {time}. Give a time above 0 (at least 1e-12).")),
        _ => Time(field, time),
    };

    private static InputFault? Range(string field, decimal? value, decimal least, decimal most) =>
        value < least || value > most ? InputFault.In(field, Invariant($"it is {value}. Give a number from {least} to {most}.")) : null;

    private static InputFault? FaultOf(StageDuration duration)
    {
        if (duration.Distribution is null)
            return InputFault.Missing("distribution");
        if (!Parameters.TryGetValue(duration.Distribution, out string[]? wanted))
        {
            return InputFault.In("distribution",
                $"\"{duration.Distribution}\" is not known.{Spelling.Suggest(duration.Distribution, Parameters.Keys)}"
                + $" Choose from {string.Join(", ", Parameters.Keys)}.");
        }
        (string, decimal?)[] given =
        [
            ("value", duration.Value), ("mean", duration.Mean), ("shape", duration.Shape), ("scale", duration.Scale),
            ("mu", duration.Mu), ("sigma", duration.Sigma), ("min", duration.Min), ("max", duration.Max),
        ];
        foreach ((string name, decimal? value) in given)
        {
            if (value.HasValue != wanted.Contains(name))
            {
                return InputFault.In(name, $"{(value.HasValue ? "it does not belong here" : "it is missing")}. "
                    + $"The distribution {duration.Distribution} takes \"{string.Join("\" and \"", wanted)}\".");
            }
        }
        if (duration.Max < duration.Min && duration.Max >= 0 && duration.Min <= LatestTime)
            return InputFault.In("max", Invariant($"it is {duration.Max}, below \"min\". Swap them."));
        return Time("value", duration.Value)
            ?? Length("mean", duration.Mean)
            ?? Length("scale", duration.Scale)
            ?? Range("shape", duration.Shape, MinShape, MaxShape)
            ?? Range("mu", duration.Mu, -MaxMu, MaxMu)
            ?? Range("sigma", duration.Sigma, MinSigma, MaxSigma)
            ?? Time("min", duration.Min)
            ?? Time("max", duration.Max);
    }

    private InputFault? FaultOf(Disturbance disturbance)
    {
        HashSet<string> seen = [];
        int lastStage = (disturbance.Stages?.Count ?? 0) - 1;
        return Time("at", disturbance.At) ?? disturbance switch
        {
            { Chance: { } chance and not (>= 0 and <= 1) } =>
                InputFault.In("chance", Invariant($"it is {chance}. Give a probability from 0 to 1.")),
            { Outcome: null, Components.Count: 0 } =>
                InputFault.In("components", "there are none. List the ids of those that may be hit, or name an \"outcome\"."),
            { Outcome: not null, Components.Count: > 0 } =>
                InputFault.In("components", "the \"outcome\" already says which components may be hit. Keep one of the two."),
            { Stages: not { Count: > 0 } } => InputFault.In("stages", "there are none. Give one, such as {\"keeps\": 0}."),
            { Stages.Count: > MaxStages } =>
                InputFault.In("stages", $"there are more than {MaxStages}, which is the limit. Group them."),
            _ => InputFault.Among("components", disturbance.Components, (id, _) => FaultOfId(id))
                ?? FaultOfOutcome(disturbance.Outcome)
                ?? InputFault.Among("stages", disturbance.Stages, (stage, i) => FaultOf(stage, disturbance, i == lastStage)),
        };

        InputFault? FaultOfId(string id)
        {
            if (!components.ContainsKey(id))
                return InputFault.Unknown(id, network);
            return seen.Add(id) ? null : new InputFault([], $"\"{id}\" is repeated. List it once.");
        }
    }

    private InputFault? FaultOfOutcome(string? text) => text is null ? null : OutcomeName.Find(text, network, out string cause) switch
    {
        null => InputFault.In("outcome", cause),
        { Outcome: null } => InputFault.In("outcome", $"\"{text}\" hits nothing. To rule an event out, give --given \"{text}\"."),
        _ => null,
    };

    private InputFault? FaultOf(Stage stage, Disturbance disturbance, bool isLast) => stage switch
    {
        { Keeps: null, Probabilities: null } when disturbance.Outcome is null =>
            new([], "it does not say what the components carry. Give \"keeps\" or \"probabilities\"."),
        { Keeps: not null, Probabilities: not null } => new([], "it has both \"keeps\" and \"probabilities\". Keep one."),
        { Duration: null } when !isLast =>
            InputFault.In("duration", "it is missing, and only the last stage may last for ever. Add it."),
        { Probabilities: { } own } => disturbance.HitsIn(network).SelectMany(hit => hit.Components)
            .Select(id => InputFault.OfStates(components[id], own)).FirstOrDefault(fault => fault is not null),
        _ => Range("keeps", stage.Keeps, 0, 1),
    } ?? (stage.Duration is null ? null : FaultOf(stage.Duration)?.Within("duration"));
}
