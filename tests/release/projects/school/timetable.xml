<!DOCTYPE school SYSTEM "school.dtd">
<school>
<course cno="c1"><time>Mon</time><student_list>
<student><sno>7</sno><address><district>North</district><street>Elm</street></address></student>
</student_list></course>
<course cno="c2"><time>Tue</time><student_list>
<student><sno>7</sno><address><district>North</district><street>Elm</street></address></student>
</student_list></course>
</school>
