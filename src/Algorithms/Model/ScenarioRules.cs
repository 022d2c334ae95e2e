using static System.FormattableString;

namespace Flowrel;

/// <summary>The rules that every scenario obeys, whether it came from a file or from code.</summary>
internal sealed class ScenarioRules(Network network)
{
    public const int MostPoints = 100_000, MostDisturbances = 10_000, MostStages = 100;

    private const decimal Latest = 1e18m, Shortest = 1e-12m;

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
            { Step: { } step } when scenario.Horizon > step * MostPoints => InputFault.In("step", Invariant(
                $"it makes more than {MostPoints:N0} points, which is the limit. Take a longer one: it does not affect the accuracy.")),
            { Disturbances: null } => InputFault.Missing("disturbances"),
            { Disturbances.Count: > MostDisturbances } =>
                InputFault.In("disturbances", Invariant($"there are more than {MostDisturbances:N0}, which is the limit. Group them.")),
            _ => InputFault.Among("disturbances", scenario.Disturbances, (disturbance, _) => FaultOf(disturbance)),
        };

    private static InputFault? Time(string field, decimal? time) => time switch
    {
        < 0 => InputFault.In(field, Invariant($"it is {time}, and a time cannot be negative. Give 0 or more.")),
        > Latest => InputFault.In(field, Invariant($"it is {time}, and the limit is 1e18. Use a larger unit of time.")),
        _ => null,
    };

    private static InputFault? Length(string field, decimal? time) => time switch
    {
        < 0 => InputFault.In(field, Invariant($"it is {time}, and a time cannot be negative. Give one above 0.")),
        < Shortest => InputFault.In(field, Invariant($"it is {time}. Give a time above 0 (at least 1e-12).")),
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
        return Time("value", duration.Value) ?? Length("mean", duration.Mean) ?? Length("scale", duration.Scale)
            ?? Range("shape", duration.Shape, 0.05m, 10_000) ?? Range("mu", duration.Mu, -50, 50)
            ?? Range("sigma", duration.Sigma, 0.0001m, 20) ?? Time("min", duration.Min) ?? Time("max", duration.Max)
            ?? (duration.Max < duration.Min ? InputFault.In("max", Invariant($"it is {duration.Max}, below \"min\". Swap them.")) : null);
    }

    private InputFault? FaultOf(Disturbance disturbance)
    {
        HashSet<string> seen = [];
        return Time("at", disturbance.At) ?? disturbance switch
        {
            { Chance: { } chance and not (>= 0 and <= 1) } =>
                InputFault.In("chance", Invariant($"it is {chance}. Give a probability from 0 to 1.")),
            { Components: not { Count: > 0 } } => InputFault.In("components", "there are none. List the ids of those that may be hit."),
            { Stages: not { Count: > 0 } } => InputFault.In("stages", "there are none. Give one, such as {\"keeps\": 0}."),
            { Stages.Count: > MostStages } =>
                InputFault.In("stages", $"there are more than {MostStages}, which is the limit. Group them."),
            _ => InputFault.Among("components", disturbance.Components, (id, _) =>
                    !components.ContainsKey(id) ? InputFault.Unknown(id, network)
                    : seen.Add(id) ? null
                    : new InputFault([], $"\"{id}\" is repeated. List it once."))
                ?? InputFault.Among("stages", disturbance.Stages,
                    (stage, i) => FaultOf(stage, disturbance, i == disturbance.Stages.Count - 1)),
        };
    }

    private InputFault? FaultOf(Stage stage, Disturbance disturbance, bool isLast) => stage switch
    {
        { Keeps: null, Probabilities: null } =>
            new([], "it does not say what the components carry. Give \"keeps\" or \"probabilities\"."),
        { Keeps: not null, Probabilities: not null } => new([], "it has both \"keeps\" and \"probabilities\". Keep one."),
        { Duration: null } when !isLast =>
            InputFault.In("duration", "it is missing, and only the last stage may last for ever. Add it."),
        { Probabilities: { } own } =>
            disturbance.Components.Select(id => InputFault.OfStates(components[id], own)).FirstOrDefault(fault => fault is not null),
        _ => Range("keeps", stage.Keeps, 0, 1),
    } ?? (stage.Duration is null ? null : FaultOf(stage.Duration)?.Within("duration"));
}
