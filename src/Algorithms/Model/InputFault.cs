namespace Flowrel;

/// <summary>What is wrong with a scenario or a list of options, and where. A reader turns the place into a line of its file.</summary>
/// <param name="Place">The field names and list positions that lead to the fault.</param>
internal sealed record InputFault(object[] Place, string Cause)
{
    /// <summary>The cause after its place, such as <c>disturbances[0].at</c>.</summary>
    public string Message => $"{string.Concat(Place.Select(step => step is int ? $"[{step}]" : $".{step}")).TrimStart('.')}: {Cause}";

    /// <summary>The first fault among the entries of a list, or null.</summary>
    /// <param name="list">The name of the list's field.</param>
    /// <param name="check">Finds the fault of an entry at a position.</param>
    public static InputFault? Among<T>(string list, IReadOnlyList<T> entries, Func<T, int, InputFault?> check)
    {
        for (int i = 0; i < entries.Count; i++)
        {
            InputFault? fault = entries[i] is null ? new([], "it is null. Remove it.") : check(entries[i], i);
            if (fault is not null)
                return fault.Within(list, i);
        }
        return null;
    }

    /// <summary>A fault in one field.</summary>
    public static InputFault In(string field, string cause) => new([field], cause);

    public static InputFault Missing(string field) => In(field, "it is missing. Add it.");

    /// <summary>The fault of an id that no component has.</summary>
    public static InputFault Unknown(string id, Network network)
    {
        if (network.NodeNames().Contains(id))
            return new([], $"the node \"{id}\" cannot fail, so it is not a component. Give it states under \"nodes\" in the network.");
        string suggestion = Spelling.Suggest(id, network.Components().Select(component => component.Id));
        string advice = suggestion.Length > 0 ? suggestion : " Use the id of an edge or a node.";
        return new([], $"\"{id}\" is not a component of the network.{advice}");
    }

    /// <summary>The fault of probabilities that are to replace a component's own, or null.</summary>
    /// <param name="advice">Another way to mend a wrong number of them, as the end of a sentence.</param>
    public static InputFault? OfStates(Component component, IReadOnlyList<double> probabilities, string advice = "")
    {
        if (probabilities.Count != component.Capacities.Count)
        {
            return In("probabilities",
                $"\"{component.Id}\" has {component.Capacities.Count} states, and these are {probabilities.Count}. "
                + $"Give one for each state{advice}.");
        }
        return Validation.StatesFault(component.Capacities, probabilities) is { } cause ? In("probabilities", cause) : null;
    }

    /// <summary>The same fault, as seen from further out.</summary>
    public InputFault Within(params object[] outer) => this with { Place = [.. outer, .. Place] };
}
