namespace Flowrel;

/// <summary>What is wrong with a scenario or a list of options, and where: a reader turns the place into a line of its file.</summary>
/// <param name="Place">The field names and list positions that lead to it.</param>
internal sealed record InputFault(object[] Place, string Cause)
{
    /// <summary>The cause after its place, such as <c>disturbances[0].at</c>.</summary>
    public string Message =>
        $"{string.Concat(Place.Select(step => step is int ? $"[{step}]" : $".{step}")).TrimStart('.')}: {Cause}";

    /// <summary>The first fault among the entries of a list.</summary>
    public static InputFault? Among<T>(string list, IReadOnlyList<T> entries, Func<T, int, InputFault?> check) => entries
        .Select((entry, i) => (entry is null ? new InputFault([], "it is null. Remove it.") : check(entry, i))?.Within(list, i))
        .FirstOrDefault(fault => fault is not null);

    public static InputFault In(string field, string cause) => new([field], cause);

    public static InputFault Missing(string field) => In(field, "it is missing. Add it.");

    /// <summary>For an id that no component has.</summary>
    public static InputFault Unknown(string id, Network network) => new([], network.NodeNames().Contains(id)
        ? $"the node \"{id}\" cannot fail, so it is not a component. Give it states under \"nodes\" in the network."
        : $"\"{id}\" is not a component of the network."
            + (Spelling.Suggest(id, network.Components().Select(c => c.Id)) is [_, ..] near ? near : " Use the id of an edge or a node."));

    /// <summary>For probabilities that are to replace a component's own.</summary>
    public static InputFault? OfStates(Component component, IReadOnlyList<double> probabilities, string advice = "") =>
        probabilities.Count != component.Capacities.Count
            ? In("probabilities",
                $"\"{component.Id}\" has {component.Capacities.Count} states, and these are {probabilities.Count}. "
                + $"Give one for each state{advice}.")
            : Validation.StatesFault(component.Capacities, probabilities) is { } cause ? In("probabilities", cause) : null;

    public InputFault Within(params object[] outer) => this with { Place = [.. outer, .. Place] };
}
