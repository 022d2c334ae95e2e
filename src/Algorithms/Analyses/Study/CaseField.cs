namespace Flowrel.Analyses;

/// <summary>A field of a <see cref="StudyCase"/>, under the name that it has in JSON and in tables.</summary>
/// <param name="of">Gives a case's text or decimal, or null.</param>
internal sealed class CaseField(string name, Func<StudyCase, object?> of)
{
    public static readonly CaseField CaseName = new("name", one => one.Name);
    public static readonly CaseField Source = new("source", one => one.Source);
    public static readonly CaseField Sink = new("sink", one => one.Sink);
    public static readonly CaseField Demand = new("demand", one => one.Demand);
    public static readonly CaseField Scale = new("scale", one => one.Scale);
    public static readonly CaseField Budget = new("budget", one => one.Budget);
    public static readonly CaseField Availability = new("availability", one => one.Availability);
    public static readonly CaseField Without = new("without", one => one.Without);
    public static readonly CaseField Given = new("given", one => one.Given);

    /// <summary>Every field, in the order of a table's columns.</summary>
    public static readonly CaseField[] All = [CaseName, Source, Sink, Without, Given, Availability, Budget, Scale, Demand];

    public string Name => name;

    public static CaseField Named(string name) => Array.Find(All, known => known.Name == name)!;

    public object? Of(StudyCase change) => of(change);
}
