using static System.FormattableString;

namespace Flowrel.Analyses;

/// <summary>The rules that a listed case obeys, whether it came from a table or from code.</summary>
internal sealed class CaseRules(Network network)
{
    /// <summary>What stands between the ids of components that are out together, and between outcomes that are given together.</summary>
    public const char IdSeparator = '+';

    private readonly HashSet<string> nodes = [.. network.NodeNames()];
    private readonly HashSet<string> components = [.. network.Components().Select(component => component.Id)];

    /// <summary>It is made when it is first needed, which is after the network's events have been checked.</summary>
    private readonly Lazy<HashSet<string>> outcomes = new(() => [.. OutcomeName.All(network)]);

    public bool IsNode(string name) => nodes.Contains(name);

    public bool IsComponent(string id) => components.Contains(id);

    public bool IsOutcome(string text) => outcomes.Value.Contains(text);

    /// <summary>The outcomes in a case's <see cref="StudyCase.Given"/>.</summary>
    public List<string> OutcomesIn(string given) => NameList.Split(given, text => IsOutcome(text) ? text : null);

    /// <summary>The ids in a case's <see cref="StudyCase.Without"/>. An id that holds the separator stands for itself.</summary>
    public string[] IdsIn(string without) => IsComponent(without) ? [without] : without.Split(IdSeparator, StringSplitOptions.TrimEntries);

    /// <summary>The first fault of a case, or null.</summary>
    public InputFault? FaultOf(StudyCase change)
    {
        foreach (CaseField field in CaseField.All)
        {
            if (field.Of(change) is { } value && FaultOf(field, value) is { } cause)
                return InputFault.In(field.Name, cause);
        }
        return null;
    }

    /// <summary>What is wrong with the value of one field, or null.</summary>
    public string? FaultOf(CaseField field, object value)
    {
        if (value is decimal number)
        {
            if (field == CaseField.Availability && number is < 0 or > 1)
                return Invariant($"the availability {number} is not from 0 to 1. Write it like 0.99 or 99%.");
            return number < 0 ? Invariant($"the {field.Name} is {number}. It cannot be negative.") : null;
        }
        string text = (string)value;
        if (field == CaseField.Given)
            return OutcomesIn(text) is [_, ..] named ? OutcomeName.FaultOf(named, network) : "it names no outcome. Leave it blank.";
        if (field == CaseField.Without)
            return Array.Find(IdsIn(text), id => !IsComponent(id)) is { } unknown ? InputFault.Unknown(unknown, network).Cause : null;
        return field == CaseField.CaseName || IsNode(text)
            ? null
            : $"the {field.Name} \"{text}\" is not a node of the network.{Spelling.Suggest(text, nodes)}";
    }
}
