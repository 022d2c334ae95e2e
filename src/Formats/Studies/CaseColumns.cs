using System.Collections;
using Flowrel.Analyses;

namespace Flowrel.Formats;

/// <summary>A long list of cases in little memory. It keeps a reference for each cell, and one copy of each distinct value.</summary>
/// <param name="fields">The fields that the cases may have.</param>
internal sealed class CaseColumns(CaseField[] fields) : IReadOnlyList<StudyCase>
{
    private readonly List<object?>[] columns = Array.ConvertAll(fields, _ => new List<object?>());
    private readonly HashSet<object> values = [];

    public int Count { get; private set; }

    public StudyCase this[int index] => new()
    {
        Name = (string?)Cell(CaseField.CaseName, index),
        Source = (string?)Cell(CaseField.Source, index),
        Sink = (string?)Cell(CaseField.Sink, index),
        Demand = (decimal?)Cell(CaseField.Demand, index),
        Scale = (decimal?)Cell(CaseField.Scale, index),
        Budget = (decimal?)Cell(CaseField.Budget, index),
        Availability = (decimal?)Cell(CaseField.Availability, index),
        Without = (string?)Cell(CaseField.Without, index),
        Given = (string?)Cell(CaseField.Given, index),
    };

    /// <param name="valueOf">Gives the new case's text or decimal in a field, or null.</param>
    public void Add(Func<CaseField, object?> valueOf)
    {
        for (int i = 0; i < fields.Length; i++)
        {
            object? value = valueOf(fields[i]);
            // Names are seldom repeated, so looking them up would only cost memory.
            columns[i].Add(value is null || fields[i] == CaseField.CaseName ? value : Shared(value));
        }
        Count++;
    }

    public IEnumerator<StudyCase> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private object Shared(object value)
    {
        if (values.TryGetValue(value, out object? earlier))
            return earlier;
        values.Add(value);
        return value;
    }

    private object? Cell(CaseField field, int index) => Array.IndexOf(fields, field) is >= 0 and var column ? columns[column][index] : null;
}
