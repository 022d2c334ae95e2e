namespace Flowrel.Analyses;

/// <summary>Tells a person what a disturbance does with an outcome, where they may have meant something else.</summary>
internal static class ScenarioNotes
{
    /// <summary>Another note and those on some scenarios, a line for each; null if there is none. Each kind is given once.</summary>
    /// <param name="network">As it was read, without the request's overrides. The request has passed its check.</param>
    public static string? After(string? other, IReadOnlyList<Scenario> scenarios, Network network, Request request)
    {
        Disturbance[] named = [.. scenarios.SelectMany(scenario => scenario.Disturbances).Where(each => each.Outcome is not null)];
        if (named.Length == 0)
            return other;
        Network asked = request.Override(network);
        string?[] notes =
        [
            other,
            First(each => Background(each.Outcome!, network, asked)),
            First(each => UnusedKeeps(each, network)),
            First(IdleTogether),
        ];
        return notes.Any(note => note is not null) ? string.Join('\n', notes.OfType<string>()) : null;

        string? First(Func<Disturbance, string?> noteOn) => named.Select(noteOn).FirstOrDefault(note => note is not null);
    }

    private static string? Background(string outcome, Network network, Network asked)
    {
        NetworkEvent cause = asked.Events[OutcomeName.Find(outcome, network, out _)!.Event];
        return cause.Outcomes.All(each => each.Probability == 0)
            ? null
            : $"besides the disturbance from \"{outcome}\", the event \"{cause.Id}\" stays in the background at all times. "
                + $"To rule that out, give --given \"{cause.Id}={NetworkEvent.NoOutcome}\".";
    }

    private static string? UnusedKeeps(Disturbance disturbance, Network network)
    {
        bool isUsed = disturbance.Stages.Any(stage => stage is { Keeps: null, Probabilities: null });
        return isUsed || disturbance.HitsIn(network).All(hit => hit.Keeps == disturbance.Stages[0].Keeps)
            ? null
            : $"the stages say what the components of \"{disturbance.Outcome}\" carry, so the \"keeps\" of its hits is not used. "
                + "To use it, give a stage neither \"keeps\" nor \"probabilities\".";
    }

    private static string? IdleTogether(Disturbance disturbance) => disturbance is { Together: true, Chance: null }
        ? $"\"together\" changes nothing for \"{disturbance.Outcome}\", since it draws only the disturbance's own \"chance\". "
            + "The chances of an outcome's hits are drawn for each component."
        : null;
}
